"""The file in which users give their own anchors."""

import csv
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import InputError, suggestion
from .tables import Source, read_table

TIMES = ("rt1_min", "rt2_s", "reference_rt1_min", "reference_rt2_s")
COLUMNS = ("run", *TIMES[:2], "reference", *TIMES[2:])


@dataclass(frozen=True)
class GivenAnchors:
    """The anchors of one run."""

    reference: str
    """The run in which their partners were read off."""
    times: list[list[float | None]]
    """One row of `TIMES` per anchor; rt2 is None in 1D GC."""

    def reversed(self, run: str) -> "GivenAnchors":
        """The same anchors as those of the other run."""
        return GivenAnchors(run, [row[2:] + row[:2] for row in self.times])


def read_anchors(source: Source, is_2d: Mapping[str, bool]) -> dict[str, GivenAnchors]:
    """The anchors by run. `is_2d` has the name of every run of the study. All problems are reported at once."""
    table = read_table(source, ("run", "rt1_min", "reference", "reference_rt1_min"), ("rt2_s", "reference_rt2_s"))
    problems: list[str] = []
    times = [table.numbers(name, problems).tolist() if name in table else [math.nan] * len(table) for name in TIMES]
    if problems:
        raise InputError("\n".join(problems))
    found: dict[str, GivenAnchors] = {}
    for index, (run, reference, *row) in enumerate(
        zip(table.texts("run"), table.texts("reference"), *times, strict=True)
    ):
        where = table.where(index)
        if unknown := [name or "" for name in (run, reference) if name not in is_2d]:
            problems.append(f"{where}: the study has no run '{unknown[0]}'. {suggestion(unknown[0], is_2d)}")
            continue
        needed = [True, is_2d[run] and is_2d[reference]] * 2
        anchors = found.setdefault(run, GivenAnchors(reference, []))
        if run == reference:
            problems.append(f"{where}: run and reference are both {run}.")
        elif reference != anchors.reference:
            problems.append(f"{where}: the earlier anchors of {run} have the reference {anchors.reference}. Use one.")
        elif blank := [name for name, time, need in zip(TIMES, row, needed, strict=True) if need and math.isnan(time)]:
            problems.append(f"{where}: {' and '.join(blank)} must be given.")
        anchors.times.append([time if need else None for time, need in zip(row, needed, strict=True)])
    if problems:
        raise InputError("\n".join(problems))
    # The same anchors in another order are no reason to align again.
    return {run: GivenAnchors(given.reference, sorted(given.times)) for run, given in found.items()}


def anchor_rows(given: Mapping[str, GivenAnchors]) -> list[list[str | float | None]]:
    """One row of `COLUMNS` per anchor."""
    return [[run, *row[:2], given[run].reference, *row[2:]] for run in sorted(given) for row in given[run].times]


def anchors_csv(given: Mapping[str, GivenAnchors], decimal: str = ".") -> bytes:
    """The file that `read_anchors` reads."""
    writer = csv.writer(text := io.StringIO(), delimiter="," if decimal == "." else ";")
    writer.writerow(COLUMNS)
    for row in anchor_rows(given):
        writer.writerow(str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row)
    return text.getvalue().encode("utf-8-sig")
