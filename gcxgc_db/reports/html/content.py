"""What a report is made of. All text here is plain; the template escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

import numpy as np
import pandas as pd

from .words import number

MOST_ROWS = 2000
# Columns that three significant digits do not suit.
FORMATS = {
    "rt1_min": ".2f",
    "rt2_s": ".2f",
    "hopane_rt1_min": ".2f",
    "r": ".4f",
    "day": "g",
    "n_peaks": ".5g",
    "score": ".1f",
}


@dataclass(frozen=True)
class Picture:
    """A figure as a data URI or, without one, the reason in its caption."""

    caption: str
    uri: str | None
    is_narrow: bool = False


@dataclass(frozen=True)
class Table:
    """A table of text, which the reader can sort."""

    title: str
    headings: Sequence[str]
    is_numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]
    n_rows: int
    """There may be more than `rows` holds."""
    note: str = ""
    is_open: bool = False

    @classmethod
    def of(
        cls, title: str, frame: pd.DataFrame, headings: Mapping[str, str], note: str = "", *, is_open: bool = False
    ) -> Self:
        """Some columns of a frame, under new headings. Empty columns are left out."""
        shown = frame[[name for name in headings if frame[name].notna().any()]].head(MOST_ROWS)
        columns = [[_cell(value, FORMATS.get(name)) for value in shown[name]] for name in shown.columns]
        is_numeric = [dtype.kind in "iuf" for dtype in shown.dtypes]
        rows = list(zip(*columns, strict=True))
        return cls(title, [headings[name] for name in shown.columns], is_numeric, rows, len(frame), note, is_open)


@dataclass(frozen=True)
class Check:
    """One line of a checklist. One that fails is also among the warnings."""

    name: str
    text: str
    passed: bool


@dataclass(frozen=True)
class Section:
    """A part of the report, and what it adds to the first page."""

    key: str
    title: str
    introduction: str = ""
    explorer: Mapping[str, Any] | None = None
    """The data of the interactive map, in the one section that has it."""
    checks: Sequence[Check] = ()
    paragraph: str = ""
    """Text to copy into a paper."""
    references: Sequence[str] = ()
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    headlines: Sequence[tuple[str, str]] = ()
    """A figure, and what it is."""
    findings: Sequence[str] = ()
    warnings: Sequence[str] = ()


def _cell(value: Any, form: str | None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format(value, form) if form else number(value, keep_zeros=True)
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return str(value)
