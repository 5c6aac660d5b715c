"""The parameters that name runs, samples or series, and so must follow a rename."""

from collections.abc import Mapping
from typing import Any

NAMING_RUNS = (("align", "via"), ("match", "ladders"), ("compare", "reference"))
NAMING_SAMPLES = (("weathering", "source_samples"),)
KEYED_BY_SERIES = (("persistence", "series_compartments"), ("persistence", "series_temperatures_c"))


def with_names(tables: Mapping[str, Any], runs: Mapping[str, str], samples: Mapping[str, str]) -> dict[str, Any]:
    """A method's tables, with the names of runs and of samples replaced as the two mappings say."""
    changed = dict(tables)
    for parameters, names in ((NAMING_RUNS, runs), (NAMING_SAMPLES, samples)):
        for stage, key in parameters:
            if key in changed.get(stage, ()):
                changed[stage] = changed[stage] | {key: _replaced(changed[stage][key], names)}
    return changed


def with_series(tables: Mapping[str, Any], series: Mapping[str, str]) -> dict[str, Any]:
    """A method's tables, with the names of series replaced. What is given under a new name itself stays."""
    changed = dict(tables)
    for stage, key in KEYED_BY_SERIES:
        if given := changed.get(stage, {}).get(key):
            moved = {series[name]: value for name, value in given.items() if name in series}
            staying = {name: value for name, value in given.items() if name not in series}
            changed[stage] = changed[stage] | {key: moved | staying}
    return changed


def _replaced(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, list):
        return [_replaced(item, names) for item in value]
    if isinstance(value, dict):  # A table within it, such as a ladder, holds no names.
        return {names.get(k, k): v if isinstance(v, dict) else _replaced(v, names) for k, v in value.items()}
    return names.get(value, value) if isinstance(value, str) else value
