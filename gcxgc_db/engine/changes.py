"""Comparing nested parameters and facts."""

import json
from collections.abc import Iterator, Mapping
from typing import Any


def flatten(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in tables.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    """Each dotted key whose value differs, with both values."""
    old, new = flatten(before), flatten(after)
    return ((key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key))


def as_text(value: Any) -> str | None:
    """A value for a column that holds values of many types."""
    if isinstance(value, dict | list | bool):
        return json.dumps(value, ensure_ascii=False)
    return None if value is None else str(value)
