"""Carbon numbers from first-dimension times. Rings retain a hydrocarbon, so each family needs a scale of its own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats


@dataclass(frozen=True)
class Family:
    """What is known of a family from its name alone."""

    offset: float
    """By how many carbons it elutes after the n-alkane of its own size, on a non-polar first column."""
    fewest_carbons: int

    @property
    def has_rings(self) -> bool:
        """Only rings make a hydrocarbon late."""
        return self.offset > 0


# The offsets are round values for a family's common members: naphthalene is two carbons late, and its homologues a
# little more. The first pattern that fits the name counts; names are compared in lower case, without punctuation.
KNOWN_FAMILIES = {
    r"(n|normal)(alkane|paraffin)": Family(0.0, 1),
    # Branched isomers elute up to a carbon early, so the cut lies just after the n-alkane.
    r"(iso|i|branched)?(alkane|paraffin)": Family(-0.35, 1),
    r"(mono)?(cycloalkane|cycloparaffin|naphthene)": Family(0.3, 5),
    r"(di|bi)(cycloalkane|cycloparaffin|naphthene)|decalin": Family(0.7, 7),
    r"monoaromatic|(alkyl|c\d)benzene|1ringaromatic": Family(0.7, 6),
    r"naphthenicmonoaromatic|indane|tetralin": Family(1.4, 9),
    r"diaromatic|(alkyl)?naphthalene|2ring(pah|aromatic)": Family(2.2, 10),
    r"naphthenicdiaromatic|fluorene": Family(2.7, 12),
    r"triaromatic|phenanthrene|3ringaromatic": Family(4.2, 14),
    r"3ringpah": Family(4.2, 12),  # The class takes in acenaphthenes and fluorenes.
    r"tetraaromatic|4ring(pah|aromatic)": Family(5.5, 16),
}

# A member of a family: its first-dimension time in minutes, and its carbon number.
Mark = tuple[float, float]


@dataclass(frozen=True)
class CarbonScale:
    """The n-alkanes, and the known members of some families."""

    ladder: Sequence[Mark]
    marks: Mapping[str, Sequence[Mark]]
    is_reversed: bool = False
    """Whether the first column is the polar one, on which rings are retained far longer than the typical offsets."""

    def basis(self, family: str | None) -> str | None:
        """What a family's numbers rest on: `marks`, a `typical` offset or the nearest `n-alkane`; None if nothing."""
        if not _is_ladder(self.ladder):
            return "marks" if _is_ladder(self.marks.get(family or "", ())) else None
        if len(self._offsets(family)):
            return "marks"
        known = known_family(family)
        return "typical" if known and not (self.is_reversed and known.has_rings) else "n-alkane"

    def carbon_numbers(self, family: str | None, rt1_min: Floats) -> Floats:
        """The carbon number that a member of a family has at each of (n,) times.

        It is NaN where the middle of that block lies over half a carbon beyond the ladder, so no block is cut short.
        What elutes one carbon ahead of the family's smallest member counts as that, and anything earlier is NaN.
        """
        basis = self.basis(family)
        known = known_family(family) or Family(0.0, 1)
        if basis is None:
            return np.full(len(rt1_min), np.nan)
        ladder = self.ladder
        offset: Floats | float = 0.0
        if not _is_ladder(ladder):
            ladder = self.marks[family or ""]
        elif basis == "marks":
            offset = np.interp(rt1_min, *self._offsets(family).T)
        elif basis == "typical":
            offset = known.offset
        carbons = np.rint(_along(ladder, rt1_min) - offset)
        rungs = [carbon for _, carbon in ladder]
        is_covered = (carbons + offset >= min(rungs) - 0.5) & (carbons + offset <= max(rungs) + 0.5)
        is_possible = carbons >= known.fewest_carbons - 1
        return np.where(is_covered & is_possible, np.maximum(carbons, known.fewest_carbons), np.nan)

    def _offsets(self, family: str | None) -> Floats:
        """The time of each of a family's marks within reach of the ladder, and by how many carbons it elutes late."""
        times, carbons = np.reshape(sorted(self.marks.get(family or "", ())), (-1, 2)).T
        offsets = _along(self.ladder, times) - carbons
        return np.asarray(np.column_stack([times, offsets])[np.isfinite(offsets)])


def known_family(family: str | None) -> Family | None:
    """The family that a name stands for, if it says how many rings that has."""
    name = re.sub(r"[\W_]", "", (family or "").casefold()).removesuffix("s")
    return next((known for pattern, known in KNOWN_FAMILIES.items() if re.fullmatch(pattern, name)), None)


def _is_ladder(marks: Sequence[Mark]) -> bool:
    return len(marks) > 1 and bool((np.diff(sorted(marks), axis=0) > 0).all())


def _along(ladder: Sequence[Mark], rt1_min: Floats) -> Floats:
    """Fractional carbon numbers, linear between the rungs and for one carbon beyond them; NaN further out."""
    times, carbons = np.array(sorted(ladder), float).T
    minutes_per_carbon = np.diff(times) / np.diff(carbons)
    times = np.concatenate([[times[0] - minutes_per_carbon[0]], times, [times[-1] + minutes_per_carbon[-1]]])
    carbons = np.concatenate([[carbons[0] - 1], carbons, [carbons[-1] + 1]])
    return np.asarray(np.interp(rt1_min, times, carbons, left=np.nan, right=np.nan))
