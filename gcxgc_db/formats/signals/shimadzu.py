"""The ASCII export of LabSolutions, GCsolution and GCMSsolution: sections under [titles], with times in minutes."""

import re
from dataclasses import replace

from ...domain.files import Layout
from ...domain.signal import Signal
from ...parameters.tables import TableSettings
from ..parts import listed
from ..sections import Section, sections_of_run
from ..tables import numbers_in
from ..tables.dates import parse_stamp
from ..tables.numbers import any_number
from .source import FormatError, cut_short

KEPT_FACTS = ("Sample Name", "Sample ID", "Operator Name", "Acquired", "Application Name", "Detector Name")


def read_shimadzu(text: str, name: str, settings: TableSettings, run: str | None) -> list[Signal]:
    """One channel for each chromatogram of a run."""
    sections = sections_of_run(text, name, run)
    facts = {key: value for section in sections if not section.holds_data for key, value in section.facts.items()}
    metadata = {key: facts[key] for key in KEPT_FACTS if facts.get(key)}
    acquired = parse_stamp(metadata.get("Acquired", ""), settings.date_order)
    signals = [
        replace(_chromatogram(section, name, settings), acquired=acquired, metadata=metadata)
        for section in sections
        if section.is_chromatogram
    ]
    if not signals:
        raise FormatError(
            "this LabSolutions export has no chromatogram and no peak table. Export it with one of them ticked."
        )
    first = signals[0] if len(signals) > 1 else replace(signals[0], channel=None)
    if others := [section.title for section in sections if section.holds_data and not section.is_chromatogram]:
        notice = f"these sections were not read: {listed(others)}."
        if table := next((title for title in others if "Peak Table" in title), None):
            notice += f" To store its peaks too, add a row for the same run with the channel '{table}'."
        first = replace(first, notices=(*first.notices, notice))
    return [first, *signals[1:]]


def _chromatogram(section: Section, name: str, settings: TableSettings) -> Signal:
    block = numbers_in(section.text, f"{name}, from line {section.lines_above}", settings)
    given = {row[0]: row[1] for row in block.above if len(row) > 1}
    if (claimed := any_number(given.get("# of Points", ""))) and claimed > len(block.values) + 1:
        raise cut_short(f"[{section.title}] has {len(block.values):,} of {claimed:,.0f} points")
    if block.values.shape[1] < 2:
        raise FormatError(f"its section [{section.title}] has no times beside its intensities.")
    inside = re.search(r"\((.+)\)", section.title)
    label = inside[1] if inside else given.get("m/z", "TIC")
    headings = [cell for cell in block.above[-1] if cell] if block.above else []
    return Signal(
        block.values[:, 1] * (any_number(given.get("Intensity Multiplier", "")) or 1),
        recorded_times_s=block.values[:, 0] * 60,
        channel="MS" if "TIC" in label and section.title.startswith("MS") else label,
        unit=given.get("Intensity Units") or None,
        notices=tuple(block.notices),
        layout=Layout("a Shimadzu export", dict(zip(headings, ("time", "intensity"), strict=False)), (*headings[2:],)),
    )
