"""A table as plain rows, which can be printed without loading pandas."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

NULLABLE: dict[str, Any] = {"integer": "Int64", "boolean": "boolean"}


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

    cells = pd.DataFrame([tuple(row) for row in rows], columns=range(len(columns)), dtype=object)
    frame = cells.infer_objects()
    has_gaps = cells.isna().any().tolist()
    for position, values in compress(enumerate(cells.to_numpy().T), has_gaps):
        if nullable := NULLABLE.get(pd.api.types.infer_dtype(values)):
            frame[position] = cells[position].astype(nullable)
    frame.columns = pd.Index(columns)
    return frame
