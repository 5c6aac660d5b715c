"""Mass spectra that are written into a table's cells."""

import re

import numpy as np

from ...domain.spectra import NO_SPECTRUM, Spectrum
from ..tables.numbers import is_missing

# Excel cuts a longer cell off without a word.
EXCEL_CELL_LIMIT = 32767
_BETWEEN_NUMBERS = str.maketrans(dict.fromkeys(":|;()[]", " "))


def parse_spectrum(cell: str, *, with_zeros: bool = False) -> Spectrum:
    """Pairs such as `57:999 71:540` or `(57|999)(71|540)`, by default without the ions of zero intensity.

    Anything else raises a ValueError.
    """
    if is_missing(cell):
        return NO_SPECTRUM
    if len(cell) == EXCEL_CELL_LIMIT:
        cell = cell[: max(cell.rfind(" "), cell.rfind("("))]
    if "," in cell:
        # A comma separates where a space follows it, or where the pairs could not be told apart otherwise.
        separates = "." in cell or re.search(r":\d+,\d+:", cell)
        cell = cell.replace(", ", " ").replace(",", " " if separates else ".")
    pairs = np.array(cell.translate(_BETWEEN_NUMBERS).split(), float).reshape(-1, 2)
    if not np.isfinite(pairs).all() or (pairs[:, 0] <= 0).any() or (":" in cell and cell.count(":") != len(pairs)):
        raise ValueError(cell)
    pairs = pairs if with_zeros else pairs[pairs[:, 1] != 0]
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return Spectrum(pairs[:, 0], pairs[:, 1])
