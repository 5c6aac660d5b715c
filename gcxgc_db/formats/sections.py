"""Text in sections under [titles], as Shimadzu's programs and ChemStation's RESULTS.CSV have it."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath

from .parts import chosen_run

_TITLE = re.compile(r'^"?\[(.+)\]"?[\t,; ]*$', re.MULTILINE)
_FACT = re.compile(r'^"?([^\t,;\n"]+)"?[\t,;]"?(.*?)"?[\t,; ]*$', re.MULTILINE)
_KNOWN = re.compile(r"Header|contents|.*Chromatogram.*|.*Peak Table.*", re.IGNORECASE)
# Sections that describe the sample and the method, and hold no measurements.
_DESCRIPTIVE = re.compile(r"Header|contents|Configuration|Original Files|.* (Information|Description)", re.IGNORECASE)
TOP_CHARACTERS = 4096


@dataclass(frozen=True)
class Section:
    """A title and what follows it."""

    title: str
    text: str
    """From the line after the title."""
    lines_above: int

    @cached_property
    def facts(self) -> dict[str, str]:
        """The lines of a key and its value at the top."""
        return {key.strip(): value for key, value in reversed(_FACT.findall(self.text[:TOP_CHARACTERS]))}

    @property
    def holds_data(self) -> bool:
        """Whether it lists points, peaks or other results."""
        is_empty = any(key.startswith("# of") and value == "0" for key, value in self.facts.items())
        return bool(self.text.strip()) and not is_empty and not _DESCRIPTIVE.fullmatch(self.title)

    @property
    def is_chromatogram(self) -> bool:
        """Whether it lists a signal's points."""
        return "Chromatogram" in self.title and self.holds_data


def has_sections(text: str) -> bool:
    """Whether text that starts so is such an export."""
    return any(_KNOWN.fullmatch(title) for title in _TITLE.findall(text[:TOP_CHARACTERS]))


def sections_of_run(text: str, file: str, sheet: str | None) -> list[Section]:
    """The sections of the only run, or of the one that `sheet` names. Each run starts with a [Header]."""
    titles = list(_TITLE.finditer(text))
    stops = [*(title.start() for title in titles[1:]), len(text)]
    runs: dict[str, list[Section]] = {}
    run = ""
    lines_above = text.count("\n", 0, titles[0].start())
    for title, stop in zip(titles, stops, strict=True):
        section = Section(title[1], text[title.end() + 1 : stop], lines_above + 1)
        lines_above += text.count("\n", title.start(), stop)
        if section.title == "Header":
            run = PureWindowsPath(section.facts.get("Data File Name", "")).name or f"run {len(runs) + 1}"
        runs.setdefault(run, []).append(section)
    return runs[chosen_run(file, runs, sheet)]
