"""A study's carbon numbers, in the times of its run `positions_in`."""

from collections.abc import Sequence

import numpy as np

from ...domain.alkanes import carbon_number
from ...domain.arrays import Floats
from ...domain.pahs import pah_carbon_number
from ...engine.facts import StudyFacts
from ...methods.hydrocarbons.carbon_numbers import CarbonScale, Mark, known_family
from ...methods.peaks.regions import families_of
from ..balance.plan import alkanes
from .plan import carbons_of


def carbon_scale(study: StudyFacts) -> CarbonScale:
    """From the n-alkanes among the standards. A family's marks are those given for it, or else its standards."""
    balance = study.method.balance
    marks: dict[str, list[Mark]] = {}
    for standard in study.standards:
        point = np.array([[standard.rt1_min, standard.rt2_s]], float)
        family = families_of(point, balance.families)[0] or standard.extra.get("compound_class")
        if family and (carbons := carbons_of(standard)) and not carbon_number(standard.compound):
            marks.setdefault(family, []).append((standard.rt1_min, carbons))
    for family, given in balance.carbon_marks.items():
        marks[family] = [(rt1_min, carbons) for carbons, rt1_min in given.items()]
    ladder = [(standard.rt1_min, carbons) for carbons, standard in alkanes(study).items()]
    return CarbonScale(ladder, marks, _is_reversed(study))


def _is_reversed(study: StudyFacts) -> bool:
    """Whether every outlined family with rings leaves the second column before the n-alkanes. One alone may wrap."""
    alkanes_s = [standard.rt2_s for standard in alkanes(study).values() if standard.rt2_s is not None]
    rings_s = [
        np.mean([rt2_s for _, rt2_s in outline])
        for family, outline in study.method.balance.families.items()
        if (known := known_family(family)) and known.has_rings
    ]
    return bool(alkanes_s and rings_s and max(rings_s) < np.mean(alkanes_s))


def family_carbon_numbers(
    study: StudyFacts, rt1_min: Floats, families: Sequence[str | None], compounds: Sequence[str | None]
) -> list[int | None]:
    """Each constituent's own carbon number: by its name, or on its family's scale. None if neither tells."""
    scale = carbon_scale(study)
    numbers = np.full(len(rt1_min), np.nan)
    for family in set(families):
        if scale.basis(family) in ("marks", "typical"):
            is_member = np.array([each == family for each in families])
            numbers[is_member] = scale.carbon_numbers(family, rt1_min[is_member])
    given = {standard.compound: carbons_of(standard) for standard in study.standards}
    by_name = [name and (given.get(name) or carbon_number(name) or pah_carbon_number(name)) for name in compounds]
    return [named or (int(number) if number > 0 else None) for named, number in zip(by_name, numbers, strict=True)]
