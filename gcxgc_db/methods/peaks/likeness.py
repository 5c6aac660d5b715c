"""How much it tells that two peaks are alike, and how easily one lies near another by chance.

Alignment, grouping and templates all weigh their pairs with these. Each "odds" is a likelihood ratio: how much more
likely the observation is if the two peaks are one compound than if they are two. It averages 1 over chance partners.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Points
from ...domain.labels import Labels

# How often two peaks of one compound have the same label for that reason. A library search often picks an isomer.
RELIABILITY = {"quant_mass": 0.5, "base_mass": 0.8, "name": 0.5}
# Bleed and homologues make the peaks of one place alike in any sample. So a label is only as rare as it is among
# this many peaks around, in an oval that is so many times flatter than the chromatogram.
SURROUNDING_PEAKS = 12
SURROUNDING_FLATNESS = 4
# Density is measured from the distance to this neighbour, in a round oval and in one flat enough to follow a band.
DENSITY_NEIGHBOUR = 5
BAND_FLATNESS = 8
# In minutes and seconds: no chromatogram is smaller, however few peaks it has.
LEAST_EXTENT = 0.5

UNKNOWN = -1


@dataclass(frozen=True)
class Tags:
    """One kind of label of some peaks, as numbers that are equal where the labels are."""

    code: Ints
    """UNKNOWN where a peak has none."""
    commonness: Floats
    """The chance that another peak of its run, in the same place, has the same."""

    def take(self, which: Ints) -> Self:
        """Those of some of the peaks; `which` may have any shape."""
        return type(self)(self.code[which], self.commonness[which])


def tags_of(labels: list[Labels | None], points: list[Points]) -> list[dict[str, Tags]]:
    """For each of some runs, the kinds of label that at least two of them share, coded alike in all.

    A label that only one run has counts as unknown: it may come from another library, or be a mere serial number.
    """
    filled = [Labels.unknown(len(at)) if each is None else each for each, at in zip(labels, points, strict=True)]
    tags: list[dict[str, Tags]] = [{} for _ in filled]
    around: list[Ints] = []
    for kind in RELIABILITY:
        codes = _shared_codes([getattr(each, kind) for each in filled])
        if any((code != UNKNOWN).any() for code in codes):
            around = around or [surrounding(at) for at in points]
            for run, code, near in zip(tags, codes, around, strict=True):
                run[kind] = Tags(code, _commonness(code, near))
    return tags


def label_odds(mine: dict[str, Tags], theirs: dict[str, Tags], spectral_odds: Any = None) -> NDArray[Any]:
    """The odds that labels give to pairs of peaks. The arrays of the two sides broadcast against each other.

    Masses, spectrum and name all come from one spectrum, so their odds are not multiplied. Each is trusted as far as
    it is reliable, and for the rest the weaker kinds decide. Any `spectral_odds` but NaN replace the masses.
    """
    odds = np.ones((), np.float32)
    for kind in ("quant_mass", "base_mass"):
        if kind in mine:
            odds = _with_label(odds, mine[kind], theirs[kind], RELIABILITY[kind])
    if spectral_odds is not None:
        odds = np.where(np.isnan(spectral_odds), odds, spectral_odds)
    if "name" in mine:
        odds = _with_label(odds, mine["name"], theirs["name"], RELIABILITY["name"])
    return odds


def surrounding(points: Points) -> Ints:
    """The indices of the peaks around each, of shape (peaks, up to SURROUNDING_PEAKS); none in a short table."""
    if len(points) <= 4 * SURROUNDING_PEAKS:
        return np.empty((len(points), 0), np.int64)
    placed = np.nan_to_num(points)
    scaled = placed / extent(placed) / [SURROUNDING_FLATNESS, 1]
    return np.asarray(KDTree(scaled).query(scaled, range(2, SURROUNDING_PEAKS + 2))[1])


def extent(points: Points) -> Floats:
    """The size of the chromatogram that some peaks fill, in minutes and seconds."""
    return np.asarray(np.maximum([np.ptp(times) for times in points.T], LEAST_EXTENT))


def local_density(points: Points, size: Floats, is_1d: bool, *, follows_bands: bool = True) -> Floats:
    """Peaks per minute and second (in 1D GC, per minute) around each of some peaks.

    Args:
        points: Shape (n, 2), all known. In 1D GC, rt2 is 0.
        size: The chromatogram's `extent`.
        is_1d: Whether the run has no second dimension.
        follows_bands: Families elute in thin bands, so also measure in a flat oval, and take the higher density.
    """
    density = np.full(len(points), len(points) / (size[0] if is_1d else size.prod()) / 2)
    if len(points) < 4:
        return density
    neighbour = min(DENSITY_NEIGHBOUR, len(points) - 1)
    for flatness in (1, BAND_FLATNESS) if follows_bands and not is_1d else (1,):
        unit = size * [flatness, 1]
        tree = KDTree(points / unit, balanced_tree=False)
        radius = np.maximum(tree.query(points / unit, [neighbour + 1])[0][:, 0], 1e-6)
        area = 2 * radius * unit[0] if is_1d else np.pi * radius**2 * unit.prod()
        density = np.maximum(density, neighbour / area)
    return density


def _shared_codes(values: list[NDArray[Any]]) -> list[Ints]:
    joined = np.concatenate(values)
    is_known = joined != "" if joined.dtype == object else np.isfinite(joined)
    run = np.repeat(np.arange(len(values)), [len(each) for each in values])[is_known]
    code = np.unique(joined[is_known], return_inverse=True)[1]
    runs_with_code = np.bincount(np.unique(code * len(values) + run) // len(values))
    codes = np.full(len(joined), UNKNOWN)
    codes[is_known] = np.where(runs_with_code[code] > 1, code, UNKNOWN)
    return np.split(codes, np.cumsum([len(each) for each in values])[:-1])


def _commonness(code: Ints, around: Ints) -> Floats:
    overall = np.bincount(code - UNKNOWN)[code - UNKNOWN] / max(len(code), 1)
    nearby = (code[around] == code[:, None]).sum(axis=1) / SURROUNDING_PEAKS
    return np.asarray(np.maximum(overall, nearby))


def _with_label(odds: NDArray[Any], mine: Tags, theirs: Tags, reliability: float) -> NDArray[Any]:
    is_compared = (mine.code != UNKNOWN) & (theirs.code != UNKNOWN)
    if_equal = (reliability / theirs.commonness).astype(np.float32)
    return np.where(is_compared, (1 - reliability) * odds + if_equal * (mine.code == theirs.code), odds)
