"""Recognising polycyclic aromatic hydrocarbons by name."""

import re

# Names without punctuation: the sixteen of the US EPA, and others that are common as standards.
_NAMES_BY_CARBONS = {
    10: "naphthalene",
    12: "acenaphthylene acenaphthene",
    13: "fluorene",
    14: "phenanthrene anthracene",
    16: "fluoranthene pyrene",
    18: "chrysene triphenylene benzaanthracene benzoaanthracene retene",
    20: "perylene benzoapyrene benzoepyrene benzobfluoranthene benzojfluoranthene benzokfluoranthene",
    22: "benzoghiperylene indeno123cdpyrene dibenzahanthracene dibenzoahanthracene",
    24: "coronene",
}
_PARENT_CARBONS = {name: carbons for carbons, names in _NAMES_BY_CARBONS.items() for name in names.split()}
_ALKYL_CARBONS = {"": 0, "methyl": 1, "dimethyl": 2, "ethyl": 2, "trimethyl": 3, "tetramethyl": 4}
_ALKYL = rf"\d*({'|'.join(_ALKYL_CARBONS)})"
_NAME = re.compile(rf"(?:d\d+|c(\d))?{_ALKYL}({'|'.join(_PARENT_CARBONS)})s?{_ALKYL}(?:d\d*)?")


def pah_carbon_number(name: str) -> int | None:
    """14 for `phenanthrene` or `phenanthrene-d10`, and 11 for `2-methylnaphthalene` or `Naphthalene, 2-methyl-`."""
    found = _NAME.fullmatch(re.sub(r"[\W_]", "", name.casefold()))
    if not found:
        return None
    homologue, before, parent, after = found.groups()
    return _PARENT_CARBONS[parent] + int(homologue or 0) + _ALKYL_CARBONS[before] + _ALKYL_CARBONS[after]


def is_pah(compound: str | None, compound_class: str | None) -> bool:
    """Whether a compound's name or its class says that it is one."""
    has_class = bool(re.fullmatch(r"(\d-ring-)?pahs?", (compound_class or "").casefold()))
    return has_class or pah_carbon_number(compound or "") is not None
