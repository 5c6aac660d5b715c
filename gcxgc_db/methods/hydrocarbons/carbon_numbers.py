"""Carbon numbers from first-dimension times. Rings retain a hydrocarbon, so each family needs a scale of its own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats

# By how many carbons a family elutes after the n-alkane of its own size, on a non-polar first column. These are
# round values for its common members: naphthalene is two carbons late, and its homologues a little more. The first
# pattern that fits the family's name counts; names are compared in lower case, without spaces and punctuation.
TYPICAL_OFFSETS = {
    r"(n|normal)(alkane|paraffin)": 0.0,
    # Branched isomers elute up to a carbon early, so the cut lies just after the n-alkane.
    r"(iso|i|branched)?(alkane|paraffin)": -0.35,
    r"(mono)?(cycloalkane|cycloparaffin|naphthene)": 0.3,
    r"(di|bi)(cycloalkane|cycloparaffin|naphthene)|decalin": 0.7,
    r"monoaromatic|(alkyl|c\d)benzene|1ringaromatic": 0.7,
    r"naphthenicmonoaromatic|indane|tetralin": 1.4,
    r"diaromatic|(alkyl)?naphthalene|2ring(pah|aromatic)": 2.2,
    r"naphthenicdiaromatic|fluorene": 2.7,
    r"triaromatic|phenanthrene|3ring(pah|aromatic)": 4.2,
    r"tetraaromatic|4ring(pah|aromatic)": 5.5,
}

# A member of a family: its first-dimension time in minutes, and its carbon number.
Mark = tuple[float, float]


@dataclass(frozen=True)
class CarbonScale:
    """The n-alkanes, and the known members of some families."""

    ladder: Sequence[Mark]
    marks: Mapping[str, Sequence[Mark]]

    def basis(self, family: str | None) -> str | None:
        """What a family's numbers rest on: `marks`, a `typical` offset or the nearest `n-alkane`; None if nothing."""
        if not _is_ladder(self.ladder):
            return "marks" if _is_ladder(self.marks.get(family or "", ())) else None
        if len(self._offsets(family)):
            return "marks"
        return "n-alkane" if typical_offset(family) is None else "typical"

    def carbon_numbers(self, family: str | None, rt1_min: Floats) -> Floats:
        """The carbon number that a member of a family has at each of (n,) times.

        It is NaN where the middle of that block lies over half a carbon beyond the ladder, so no block is cut short.
        """
        basis = self.basis(family)
        if basis is None:
            return np.full(len(rt1_min), np.nan)
        ladder = self.ladder
        offset: Floats | float = 0.0
        if not _is_ladder(ladder):
            ladder = self.marks[family or ""]
        elif basis == "marks":
            offset = np.interp(rt1_min, *self._offsets(family).T)
        else:
            offset = typical_offset(family) or 0.0
        carbons = np.rint(_along(ladder, rt1_min) - offset)
        known = [carbon for _, carbon in ladder]
        is_covered = (carbons + offset >= min(known) - 0.5) & (carbons + offset <= max(known) + 0.5)
        return np.where(is_covered & (carbons > 0), carbons, np.nan)

    def _offsets(self, family: str | None) -> Floats:
        """The time of each of a family's marks within reach of the ladder, and by how many carbons it elutes late."""
        times, carbons = np.reshape(sorted(self.marks.get(family or "", ())), (-1, 2)).T
        offsets = _along(self.ladder, times) - carbons
        return np.asarray(np.column_stack([times, offsets])[np.isfinite(offsets)])


def typical_offset(family: str | None) -> float | None:
    """The offset of a family whose name says how many rings it has."""
    name = re.sub(r"[\W_]", "", (family or "").casefold()).removesuffix("s")
    return next((offset for pattern, offset in TYPICAL_OFFSETS.items() if re.fullmatch(pattern, name)), None)


def _is_ladder(marks: Sequence[Mark]) -> bool:
    return len(marks) > 1 and bool((np.diff(sorted(marks), axis=0) > 0).all())


def _along(ladder: Sequence[Mark], rt1_min: Floats) -> Floats:
    """Fractional carbon numbers, linear between the rungs and for one carbon beyond them; NaN further out."""
    times, carbons = np.array(sorted(ladder), float).T
    minutes_per_carbon = np.diff(times) / np.diff(carbons)
    times = np.concatenate([[times[0] - minutes_per_carbon[0]], times, [times[-1] + minutes_per_carbon[-1]]])
    carbons = np.concatenate([[carbons[0] - 1], carbons, [carbons[-1] + 1]])
    return np.asarray(np.interp(rt1_min, times, carbons, left=np.nan, right=np.nan))
