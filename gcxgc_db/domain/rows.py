"""A table as plain rows, which can be printed without loading pandas."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Rows:
    """A table, or a part of one."""

    columns: list[str]
    rows: list[tuple[Any, ...]]

    def frame(self) -> "DataFrame":
        """The same as a DataFrame."""
        return frame_of(self.rows, self.columns)


def frame_of(rows: Iterable[Sequence[Any]], columns: Sequence[str]) -> "DataFrame":
    """Rows as a DataFrame in which whole numbers and booleans stay so beside missing values."""
    import pandas as pd

    frame = pd.DataFrame([tuple(row) for row in rows], columns=range(len(columns)), dtype=object)
    for position in frame.columns:
        values = frame[position]
        nullable: Any = {"integer": "Int64", "boolean": "boolean"}.get(pd.api.types.infer_dtype(values))
        frame[position] = values.astype(nullable) if nullable and values.hasnans else values.infer_objects()
    frame.columns = pd.Index(columns)
    return frame
