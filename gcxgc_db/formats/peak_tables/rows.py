"""Which rows of a peak table are the peaks of one run and one detector."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..parts import RUN_COLUMNS, SIGNAL_COLUMNS, UNNAMED, chosen_run, chosen_signal, listed
from ..tables import Table, header_key
from ..tables.numbers import is_missing

NUMBER_COLUMNS = ("peak", "peakno", "peaknumber")
_DETECTOR = re.compile(r"FID|TCD|ECD|[SN]CD|NPD|FPD|VUV|\b(TIC|[EX]IC|BPC|MSD?|TOF)\b|Signal", re.IGNORECASE)
_ABSENT = re.compile(r"not (found|detected)|n/f", re.IGNORECASE)
# ChromaTOF lists a target that it did not find at the position where it looked. Groups are sums of other rows.
NO_PEAK_TYPES = ("notfound", "group", "summary", "total")


def samples_in(table: Table) -> list[str]:
    """The samples of a text file that lists several, one below the other."""
    for column in _columns_called(table, RUN_COLUMNS) if table.separator else ():
        if len(samples := [cell for cell in dict.fromkeys(table.columns[column]) if cell]) > 1:
            return samples
    return []


def of_one_run(table: Table, sheet: str | None, notices: list[str]) -> Table:
    """The rows of the sample that `sheet` names, in a table that lists several one below the other."""
    for column in _columns_called(table, RUN_COLUMNS):
        cells = table.columns[column]
        if len(samples := [cell for cell in dict.fromkeys(cells) if cell]) < 2:
            continue
        if sheet and table.separator:  # In a workbook, `sheet` has already named the sheet.
            chosen = chosen_run(table.name, samples, sheet)
            return _where(table, [cell == chosen for cell in cells])
        way_out = " To read one of them, name it in the column `sheet`." if table.separator else ""
        notices.append(f"{table.name} names {len(samples)} samples in '{column}', but is read as one run.{way_out}")
    return table


def of_one_detector(table: Table, channel: str | None, detector: str, notices: list[str]) -> Table:
    """The rows of one signal, in a table that has the peaks of several, as ChromSpace's can."""
    for column in _columns_called(table, SIGNAL_COLUMNS):
        cells = [text or "" for text in table.texts(column)]
        signals = list(dict.fromkeys(cells))
        n_detectors = sum(bool(_DETECTOR.search(signal)) for signal in signals)
        if n_detectors > 1:
            chosen = chosen_signal(table.name, signals, channel, detector)
            others = listed(signal or UNNAMED for signal in signals if signal != chosen)
            notices.append(f"{table.name}: the rows of '{chosen}' are read, and not those of {others}.")
            return _where(table, [cell == chosen for cell in cells])
        if n_detectors and len(named := list(filter(None, signals))) > 1:
            notices.append(f"{table.name} has {listed(named)} in '{column}', but is read as the peaks of one signal.")
    return table


def only_peaks(table: Table, notices: list[str]) -> Table:
    """The table without targets that were not found, sums of groups, and words above or below the peaks."""
    for column in _columns_called(table, ("type",)):
        for kind in dict.fromkeys(table.columns[column]):
            if header_key(kind) in NO_PEAK_TYPES:
                is_kind = [cell == kind for cell in table.columns[column]]
                table = without(table, is_kind, f"the type '{kind}'", notices)
    for column in _columns_called(table, NUMBER_COLUMNS):
        is_group = [cell.lower().startswith("group") for cell in table.columns[column]]
        table = without(table, is_group, "the sums of groups", notices)
    for column in _columns_called(table, ("besthit",)):  # MassHunter repeats a component for each library hit.
        is_other_hit = [cell.lower() == "false" for cell in table.columns[column]]
        table = without(table, is_other_hit, "a library hit other than the best", notices)
    times = table.columns["rt1"]
    timed = [row for row, cell in enumerate(times) if re.match(r"[-+−]?[.,]?\d", cell)]
    if not timed:
        return table
    is_words = [not timed[0] <= row <= timed[-1] and not is_missing(cell) for row, cell in enumerate(times)]
    words = listed((cell for cell, is_word in zip(times, is_words, strict=True) if is_word), 3)
    return without(table, is_words, f"words for a retention time ({words})", notices)


def note_repeats(table: Table, volume: str, notices: list[str]) -> None:
    """ChromaTOF lists a peak once for each calibration that it matches, and AMDIS once for each library hit."""
    numbers = _columns_called(table, NUMBER_COLUMNS)
    if not numbers and volume not in table:
        return
    same = ["rt1", *numbers] if numbers else [column for column in ("rt1", "rt2", volume) if column in table]
    seen: set[tuple[str, ...]] = set()
    is_repeat = []
    for peak in zip(*(table.columns[column] for column in same), strict=True):
        is_repeat.append(peak in seen and all(peak))
        seen.add(peak)
    what = "number" if numbers else "volume"
    note(table, is_repeat, f"the {what} and time of an earlier peak, and are kept all the same", notices)


def with_gaps_for_absences(table: Table, columns: Sequence[str]) -> Table:
    """Some programs write `Not Found` or `N/F` for the time or volume of a peak that a sample lacks."""
    blanked = {
        column: ["" if _ABSENT.fullmatch(cell) else cell for cell in table.columns[column]] for column in columns
    }
    return replace(table, columns={**table.columns, **blanked})


def without(table: Table, which: Sequence[bool], what: str, notices: list[str]) -> Table:
    """The table without some rows, of which the user is told."""
    note(table, which, f"{what}, and are left out", notices)
    return _where(table, [not is_out for is_out in which]) if any(which) else table


def note(table: Table, which: Sequence[bool], what: str, notices: list[str]) -> None:
    """Tell the user how many rows have something, if any do."""
    if rows := [number for number, is_one in zip(table.row_numbers, which, strict=False) if is_one]:
        if len(rows) == 1:
            notices.append(f"{table.name}: row {rows[0]} has {what.replace(', and are', ', and is')}.")
        else:
            notices.append(f"{table.name}: {len(rows)} rows have {what}. The first is row {rows[0]}.")


def _columns_called(table: Table, keys: Sequence[str]) -> list[str]:
    return [column for column in table.further_columns if header_key(column) in keys]


def _where(table: Table, is_kept: Sequence[bool]) -> Table:
    return table.take([row for row, is_in in enumerate(is_kept) if is_in])
