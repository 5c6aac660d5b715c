"""Names, masses and retention indices, from the columns of a peak table that are stored as they were written."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...domain.arrays import Floats
from ...domain.labels import Labels, name_key
from ...domain.spectra import BIN_EDGE
from ..tables import header_key

# Earlier titles win. A library hit's own index or base peak is left out: it says no more than the hit's name.
BASE_MASS_TITLES = ("base mass", "base peak", "base peak m/z", "base m/z", "base ion", "base peak mass")
QUANT_MASS_TITLES = (
    "unique mass", "quant masses", "quant mass", "quantifier(1)", "quantifier", "quant ion", "target ion", "model m/z",
)  # fmt: skip
INDEX_TITLES = (
    "retention index",
    "LRI I",
    "LRI",
    "RI",
    "ret. index",
    "kovats index",
    "1st dimension RI",
    "component RI",
)

# Numbered stand-ins for a name follow the order of elution, so two runs share them by accident.
_NO_NAME = re.compile(r"(peak|unknown|unidentified|unk|analyte|blob|compound|component|feature|nomatch|n/?a)?[\W\d_]*")
# The first number in a cell such as `73+147` or `XIC(28.06±500ppm)`.
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")

Row = Mapping[str, Any] | None


def labels_of(names: Sequence[str | None], further: Sequence[Row]) -> Labels:
    """The labels of a table's peaks, from each one's reported name and further columns."""
    titles = {header_key(title): title for title in sorted({title for row in further for title in row or ()})}

    def column(spellings: Sequence[str], rounded: Callable[[Floats], Floats] = np.asarray) -> Floats:
        title = next((titles[key] for key in map(header_key, spellings) if key in titles), None)
        if title is None:
            return np.full(len(further), np.nan)
        return rounded(np.array([_number(row.get(title) if row else None) for row in further], float))

    keys = ["" if _NO_NAME.fullmatch(key) else key for key in map(name_key, names)]
    return Labels(
        name=np.array(keys, object),
        base_mass=column(BASE_MASS_TITLES, _whole_mass),
        quant_mass=column(QUANT_MASS_TITLES, _whole_mass),
        retention_index=column(INDEX_TITLES),
    )


def _number(cell: object) -> float:
    """NaN unless it is positive: programs write 0 or −1 for what they did not work out."""
    if isinstance(cell, str):
        found = _NUMBER.search(cell)
        cell = float(found[0].replace(",", ".")) if found and not cell.startswith("-") else None
    return float(cell) if isinstance(cell, int | float) and cell > 0 else np.nan


def _whole_mass(mz: Floats) -> Floats:
    return np.asarray(np.ceil(mz - BIN_EDGE))
