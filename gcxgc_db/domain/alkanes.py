"""Recognising n-alkanes by name."""

import re

_UNITS = ("", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
_TO_NINETEEN = (
    "meth eth prop but pent hex hept oct non dec undec dodec tridec tetradec pentadec hexadec heptadec octadec nonadec"
)
_CARBONS_OF_STEM = {
    **{stem: carbons for carbons, stem in enumerate(_TO_NINETEEN.split(), 1)},
    **{"eicos": 20, "icos": 20, "heneicos": 21, "henicos": 21},
    **{f"{unit}cos": carbons for carbons, unit in enumerate(_UNITS[2:], 22)},
    **{f"{unit}triacont": carbons for carbons, unit in enumerate(_UNITS, 30)},
    **{f"{unit}tetracont": carbons for carbons, unit in enumerate(_UNITS, 40)},
}
_NAME = re.compile(r"(?:n[-_ ]?)?c(\d{1,3})(?:[- ](?:n-)?alkane)?|(?:n[-_ ])?([a-z]+)ane")


def carbon_number(name: str) -> int | None:
    """12 for `n-C12`, `nC12`, `C12` or `dodecane`; None for any other compound, deuterated alkanes included."""
    found = _NAME.fullmatch(name.strip().lower())
    if not found:
        return None
    return int(found[1]) if found[1] else _CARBONS_OF_STEM.get(found[2])
