"""ChemStation's reports (Report.TXT, rteres.txt): tables of fixed width, with two lines of headings over a ruler."""

import re
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

from ..parts import chosen_run, listed
from ..tables.grid import Cells, Row

_RULER = re.compile(r" *-{2,}(?:(?:\|| +)-{2,}){2,}\|? *")
_TIME = re.compile(r"\b(RetTime|R\.T\.|Ret\.? ?Time)(?!\w)")
_SIGNAL = re.compile(r" *Signal *\d* *: *(.*?)[, ]*")
_DATA_FILE = re.compile(r" *Data File *:? *(.+?\.D)\b.*", re.IGNORECASE)
_END = re.compile(r" *(={10}|Totals?\b|Sum of corrected|Uncalibrated Peaks|\d+ Warnings|Warning\b)")
# What the foot of one page and the head of the next put in the middle of a table.
_PAGE_FURNITURE = re.compile(r".*\bPage +\d+.*| *(Data File|Sample Name)\b.*|.*\d:\d\d:\d\d.*")
# The integrator of the MS ChemStation has its own words.
_HEADINGS = {"R.T. min": "R.T. (min)", "corr. area": "Area"}


@dataclass
class ReportTable:
    """The peaks of one signal. The first row is the header."""

    rows: list[Row]
    notices: list[str] = field(default_factory=list)


def is_report(top: str) -> bool:
    """Whether text that starts so has such a table."""
    lines = top.split("\n")
    return any(_starts_table(lines, index) for index in range(len(lines)))


def tables_in_report(text: str, name: str, sheet: str | None) -> dict[str, ReportTable]:
    """Each signal's table, in the only run or in the one that `sheet` names."""
    lines = text.replace("\f", " ").expandtabs().split("\n")
    runs: dict[str, dict[str, ReportTable]] = {}
    run = signal = ""
    unknown = []
    for index, line in enumerate(lines):
        if found := _DATA_FILE.fullmatch(line):
            run = PureWindowsPath(found[1]).name
        elif found := _SIGNAL.fullmatch(line):
            signal = found[1]
        elif _starts_table(lines, index):
            new = _table_at(lines, index)
            table = runs.setdefault(run, {}).setdefault(signal, new)
            if table is not new and _continues(table, new):
                table.rows += new.rows[1:]
                table.notices += new.notices
            elif table is not new:
                table.notices.append(f"a further table of the same signal, from line {index + 1}, was not read.")
        elif _RULER.fullmatch(line):
            unknown.append(f"the table at line {index + 1} has no retention times, and was not read.")
    tables = runs[chosen_run(name, runs, sheet)]
    for table in tables.values():
        table.notices += unknown
    return tables


def _starts_table(lines: list[str], index: int) -> bool:
    return index >= 2 and bool(_RULER.fullmatch(lines[index]) and _TIME.search(lines[index - 2]))


def _table_at(lines: list[str], ruler: int) -> ReportTable:
    spans = [found.span() for found in re.finditer("-+", lines[ruler])]
    pairs = zip(_cells(lines[ruler - 2], spans), _cells(lines[ruler - 1], spans), strict=True)
    headings = [_HEADINGS.get(joined, joined) for joined in (" ".join(pair).strip() for pair in pairs)]
    time = next((position for position, heading in enumerate(headings) if _TIME.search(heading)), 0)
    rows = [(ruler - 1, headings)]
    unknown = []
    for index in range(ruler + 1, len(lines)):
        line = lines[index]
        is_next_header = index + 2 < len(lines) and _starts_table(lines, index + 2)
        if _END.match(line) or _RULER.fullmatch(line) or _SIGNAL.fullmatch(line) or is_next_header:
            break
        cells = _cells(line, spans)
        if re.fullmatch(r"\d+[.,]\d+", cells[time]):
            rows.append((index + 1, cells))
        elif line.strip() and not _PAGE_FURNITURE.fullmatch(line):
            unknown.append(" ".join(line.split()))
    else:
        return ReportTable(rows, ["its table has no totals and no end. Is the file cut short?"])
    return ReportTable(rows, [f"these lines in its table are no peaks: {listed(unknown, 3)}."] if unknown else [])


def _cells(line: str, spans: list[tuple[int, int]]) -> Cells:
    """Each word goes to the column that it overlaps most, or else lies nearest to."""
    words: list[list[str]] = [[] for _ in spans]
    for word in re.finditer(r"\S+", line):
        overlaps = [min(word.end(), stop) - max(word.start(), start) for start, stop in spans]
        words[overlaps.index(max(overlaps))].append(word[0])
    return [" ".join(cell) for cell in words]


def _continues(table: ReportTable, new: ReportTable) -> bool:
    """On a new page the header comes again, and the peaks go on. In a summary, they come again too."""
    earlier = {tuple(cells) for _, cells in table.rows[1:]}
    return new.rows[0][1] == table.rows[0][1] and not any(tuple(cells) in earlier for _, cells in new.rows[1:])
