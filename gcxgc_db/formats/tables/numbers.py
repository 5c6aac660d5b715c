"""Numbers as people write them: either decimal mark, thousands marks, typographic signs."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from statistics import median

from ...parameters.tables import how_to_set

MISSING = frozenset({"", "-", "--", "---", "na", "n/a", "#n/a", "n.a.", "nan", "nd", "n.d.", "null", "none"})
OTHER_MARK = {".": ",", ",": "."}
DECIMAL_ADVICE = how_to_set("decimal", ",", ".")

_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'"})
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}
_PLAIN = re.compile(r"-?\d{1,18}(?:\.\d{1,20})?", re.ASCII)
_UNGROUPED = re.compile(r"[+-]?[1-9]\d{3,}")


class TypedNumber(str):
    """A workbook's cell that holds a number, not text, so that no convention applies to it."""

    __slots__ = ()


def tidy(cell: str) -> str:
    """A cell with plain digits, spaces and signs."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip()


def is_missing(cell: str) -> bool:
    """Whether a cell, in a column of numbers or dates, says that there is no value."""
    return tidy(cell).lower() in MISSING


def parse_number(cell: str, decimal: str) -> float | None:
    """A cell's finite value with the given decimal mark, or None."""
    if isinstance(cell, TypedNumber) or (decimal == "." and _PLAIN.fullmatch(cell)):
        return float(cell)
    if not (match := _WITH_MARK[decimal].fullmatch(text := tidy(cell))):
        return None
    if group := match["group"]:
        text = text.replace(group, "")
    return value if math.isfinite(value := float(text.replace(",", "."))) else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any_number(cell) is not None


def any_number(cell: str) -> float | None:
    """The value of a label or of a fact in a preamble, where no thousands are marked. None if it is no number."""
    first = "," if "," in cell else "."
    return value if (value := parse_number(cell, first)) is not None else parse_number(cell, OTHER_MARK[first])


def may_be_cut(column: Sequence[str]) -> bool:
    """Whether a column's last number, at the end of a file without a last line end, is shorter than it should be."""
    numbers = [cell for cell in column[-200:-1] if is_number(cell)]
    last = column[-1]
    if len(numbers) < 2 or not is_number(last):
        return False
    decimals = {_decimals(cell) for cell in numbers}
    if len(decimals) == 1 and decimals != {0}:
        return _decimals(last) < min(decimals)
    return len(last) < median(map(len, numbers))


def _decimals(cell: str) -> int:
    return len(found[1]) if (found := re.search(r"[.,](\d*)$", cell)) else 0


def decimal_evidence(cells: Iterable[str]) -> tuple[dict[str, str], str | None]:
    """For each decimal mark, the first cell that can be read only with it; and the first that can be read both ways."""
    proofs: dict[str, str] = {}
    ambiguous = None
    for cell in cells:
        if ("." in cell or "," in cell or not cell.isascii()) and not isinstance(cell, TypedNumber):
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                proofs.setdefault("." if comma is None else ",", cell)
            elif point != comma:
                ambiguous = ambiguous or cell
    return proofs, ambiguous


def decimal_mark(column: Iterable[str], whole_table: Iterable[str], separator: str | None, setting: str | None) -> str:
    """A column's decimal mark. It raises a ValueError that says why, if that cannot be known."""
    cells = list(column)
    proofs, ambiguous = decimal_evidence(cells)
    if len(proofs) == 2:
        raise ValueError(f"'{proofs['.']}' has a decimal point, but '{proofs[',']}' a decimal comma. Use one of them.")
    if proofs or ambiguous is None:
        return next(iter(proofs), ".")
    written = "." if "." in tidy(ambiguous) else ","
    if written == "." and separator == ",":
        return "."  # Where the comma is the decimal mark, programs separate with something else.
    if any(_UNGROUPED.fullmatch(cell) for cell in cells if not isinstance(cell, TypedNumber)):
        return written  # Thousands are not marked in this column.
    if setting:
        return setting
    others = list(whole_table)
    if len(elsewhere := decimal_evidence(others)[0]) == 1:
        return next(iter(elsewhere))
    if written == "." and separator != ";" and not any("," in cell and is_number(cell) for cell in others):
        return "."
    low, high = parse_number(ambiguous, written), parse_number(ambiguous, OTHER_MARK[written])
    raise ValueError(f"'{ambiguous}' can mean {low:g} or {high:g}. {DECIMAL_ADVICE}")
