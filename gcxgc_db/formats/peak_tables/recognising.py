"""Telling a peak table from a signal, and finding it in its file."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import InputError
from ...parameters.tables import DEFAULT_SETTINGS, PeakColumns, TableSettings
from ..parts import chosen_signal, listed
from ..sections import Section, has_sections, sections_of_run
from ..tables import OpenedTable, Table, header_key
from ..tables.header import Header
from ..tables.reading import TwinColumnsError, find_table, table_in_rows, table_in_text
from .columns import FIRST_TIMES, UNMAPPED, mapped_columns, wanted_columns
from .features import BLOCKS_ADVICE, OF_VOLUMES
from .report_text import is_report, tables_in_report

# Sections that list every peak, and those that list only the compounds of a calibration.
_PEAK_SECTIONS = (re.compile(r".*Peak Table.*|INT .*"), re.compile(r"Compound Results.*|MS Quantitative Results"))
_OF_SIGNALS = re.compile(r"(intensity|signal|value|abundance|tic|z|time|fid|tcd|ecd|scd)\b.*", re.IGNORECASE)


@dataclass(frozen=True)
class FoundTable:
    """A table of peaks, what kind of file it is from, and whether the set-up's detector picked it among others."""

    table: Table
    kind: str
    is_by_detector: bool = False


def is_peak_table(
    path: Path,
    mapping: PeakColumns = UNMAPPED,
    sheet: str | None = None,
    *,
    channel: str | None = None,
    settings: TableSettings = DEFAULT_SETTINGS,
) -> bool:
    """Whether a file lists peaks. An export with both is a signal, unless `channel` names its table."""
    if path.is_dir():
        return False
    file = OpenedTable(path, sheet, settings)
    wanted = wanted_columns(mapping)
    if has_sections(file.top):
        sections = sections_of_run(file.text, str(path), sheet)
        titles = [section.title.casefold() for section in _peak_sections(sections)]
        has_signal = any(section.is_chromatogram for section in sections)
        return (channel or "").casefold() in titles or (bool(titles) and not has_signal)
    return is_report(file.top) or any(_lists_peaks(header, mapping) for header in file.headers(wanted))


def find_peak_table(
    path: Path, mapping: PeakColumns, sheet: str | None, channel: str | None, detector: str, settings: TableSettings
) -> FoundTable:
    """The table of a run, and of one signal if the file has several tables."""
    file = OpenedTable(path, sheet, settings)
    wanted = wanted_columns(mapping)
    if has_sections(file.top):
        sections = sections_of_run(file.text, file.name, sheet)
        return _in_sections(sections, path, mapping, channel, detector, file.text_settings)
    if not is_report(file.top):
        try:
            return FoundTable(find_table(file, wanted, "the column `sheet` of the sample sheet"), "a peak table")
        except TwinColumnsError as error:
            raise InputError(f"{error} {BLOCKS_ADVICE}") from None
    tables = tables_in_report(file.text, file.name, sheet)
    signal = chosen_signal(file.name, tables, channel, detector)
    table = table_in_rows(tables[signal].rows, wanted, file.name, settings)
    notices = [f"{file.name}: {notice}" for notice in tables[signal].notices]
    if others := [other for other in tables if other != signal]:
        notices.append(f"{file.name}: the peaks of '{signal}' are read, and not those of {listed(others)}.")
    return FoundTable(replace(table, notices=notices), "a ChemStation report", bool(others) and not channel)


def _lists_peaks(header: Header, mapping: PeakColumns) -> bool:
    """Whether a header has a retention time, and something that only a list of peaks has."""
    found = header.positions.keys()
    if found & (mapped_columns(mapping).keys() - {"rt1", "height"}):
        return True  # Reading it will say which other columns are missing.
    if "rt1" not in found:
        return False
    if found & {"volume", "area", "spectrum"} or ("rt2" in found and found & {"height", "compound name"}):
        return True
    # What remains has a column per sample, or is a signal with its times in both dimensions.
    others = [cell for at, cell in enumerate(header.cells) if cell and at not in header.positions.values()]
    if sum(bool(OF_VOLUMES.search(cell)) for cell in others) >= 2:
        return True
    has_row_labels = bool(found & {"rt2", "compound name"}) and len(header.preamble) < 5
    return has_row_labels and len(others) >= 2 and not any(map(_OF_SIGNALS.fullmatch, others))


def _peak_sections(sections: list[Section]) -> list[Section]:
    """The tables of all peaks, or else those of the calibrated ones, or else the empty ones."""
    kinds = [[section for section in sections if kind.fullmatch(section.title)] for kind in _PEAK_SECTIONS]
    filled = ([section for section in kind if section.holds_data] for kind in kinds)
    return next(filter(None, filled), kinds[0][:1])


def _in_sections(
    sections: list[Section],
    path: Path,
    mapping: PeakColumns,
    channel: str | None,
    detector: str,
    settings: TableSettings,
) -> FoundTable:
    by_title: dict[str, Section] = {}
    for section in _peak_sections(sections):
        # GCMSsolution gives the table of each mass the same title.
        is_taken = section.title in by_title
        by_title[f"{section.title} {section.facts.get('Mass', len(by_title) + 1)}" if is_taken else section.title] = (
            section
        )
    if not by_title:
        raise InputError(f"{path} has no peak table among its sections.")
    section = by_title[chosen_signal(str(path), by_title, channel, detector)]
    text = section.text if section.holds_data else "Ret.Time\tArea\n"
    table = table_in_text(text, wanted_columns(mapping), str(path), settings, section.lines_above)
    if (claimed := section.facts.get("# of Peaks", "")).isdecimal() and int(claimed) > len(table):
        raise InputError(f"{path} is cut short: [{section.title}] has {len(table)} of its {claimed} peaks.")
    title = table.titles["rt1"]
    if FIRST_TIMES.get(header_key(title), 60) is None:  # These programs always write minutes.
        table = table.with_column("rt1", table.columns["rt1"], f"{title} (min)")
    notices = list(table.notices)
    unread = [each.title for each in sections if each.holds_data and each is not section and not each.is_chromatogram]
    if unread:
        notices.append(f"{path}: [{section.title}] is read, and these sections are not: {listed(unread)}.")
    table = replace(table, preamble=(), notices=notices)
    return FoundTable(table, f"the [{section.title}] of an export", len(by_title) > 1 and not channel)
