"""Building groups from the peak tables of all runs, one peak per run and group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ...domain.arrays import Floats, Ints, Mask, Points
from ...domain.labels import Labels
from ...domain.spectra import Spectra
from ..peaks.neighbours import near_pairs
from ..spectra.match_factor import match_factors

NO_PEAK = -1
# A peak may be overloaded, and so move as it shrinks, if it is this many times its run's median and among its largest.
OVERLOAD_MEDIANS, OVERLOAD_PERCENTILE = 30, 99
OVERLOAD_REACH = 2.5
# Spectra that match better than fairly let a pair lie further apart: up to several tolerances, if the match is sure.
FAIR_MATCH_FACTOR, SURE_MATCH_FACTOR, SURE_REACH = 680, 800, 4.0
CANDIDATES, CANDIDATES_WITH_SPECTRA = 4, 24
# The most that a difference in volume adds to a pair's cost. It only settles close calls.
SIZE_COST = 0.2
# A group while it grows. `latest`, `volume` and `was_large` are those of its newest member.
_GROUP = np.dtype(
    [(name, float, 2) for name in ("mean", "latest", "tolerance")]
    + [("count", float), ("volume", float), ("was_large", bool), ("overloaded", bool)]
)


@dataclass(frozen=True)
class Table:
    """One run's peaks, in the reference frame."""

    points: Points
    volume: Floats
    tolerance: Floats
    """Per peak and dimension: how far it may lie from its group."""
    spectra: Callable[[], Spectra | None] = lambda: None
    """Read when needed, so that only one run's are held at a time."""
    labels: Labels | None = None


@dataclass(frozen=True)
class Grouping:
    """Groups in the reference frame. Matrices have a row per group and a column per table."""

    points: Points
    """The mean of the members; for an overloaded group, its place in the poorest run that has it."""
    tolerance: Floats
    """That of its first member."""
    members: Ints
    """The index of the group's peak in each table, or NO_PEAK."""
    match_factor: Floats
    """Of each member with the group's spectrum; NaN without spectra."""
    certainty: Floats
    """The probability that each member is the same compound as the rest of its group; NaN where there is none."""
    overloaded: Mask
    has_spectrum: Mask

    def certainty_of(self, members: Ints) -> Floats:
        """The certainty of the peaks in another matrix of members, as after groups were fused, dropped or added."""
        certainty = np.full(members.shape, np.nan)
        for column, (mine, theirs) in enumerate(zip(self.members.T, members.T, strict=True)):
            by_peak = np.full(mine.max(initial=NO_PEAK) + 2, np.nan)
            by_peak[mine] = self.certainty[:, column]
            certainty[:, column] = by_peak[theirs]
        return certainty


def group_peaks(
    tables: Sequence[Table], period_s: float | None, min_match_factor: float, min_certainty: float = 0.5
) -> Grouping:
    """Assign each table's peaks to the groups so far, at the least total cost; those left over start groups.

    The richest table goes first, so the result depends neither on the order of the tables nor on the reference.
    """
    groups, library = np.zeros(0, _GROUP), Spectra.of([])
    assigned: dict[int, tuple[Ints, Floats, Floats]] = {}
    for index in np.argsort([-np.nansum(table.volume) for table in tables], kind="stable").tolist():
        table = tables[index]
        spectra = stored.nominal() if (stored := table.spectra()) else None
        large = _is_large(table.volume)
        # An overloaded peak is followed from where it was last seen, not from its average place.
        sought = np.where(groups["overloaded"][:, None], groups["latest"], groups["mean"])
        peak, group, offset = _candidates(table, sought, period_s, CANDIDATES_WITH_SPECTRA if spectra else CANDIDATES)
        distance = np.hypot(*(offset / table.tolerance[peak]).T)
        distance /= np.where(large[peak] | groups["was_large"][group], OVERLOAD_REACH, 1)
        factor = _match_factors(spectra, library, peak, group, distance <= SURE_REACH)
        cost = _cost(distance, factor, min_match_factor) + _size_cost(table.volume[peak], groups["volume"][group])
        chosen = cheapest_pairs(peak, group, cost, unpaired=1.05 + SIZE_COST)

        owners, factors, place = np.full(len(large), NO_PEAK), np.full(len(large), np.nan), table.points.copy()
        peak, group = peak[chosen], group[chosen]
        owners[peak], factors[peak], place[peak] = group, factor[chosen], sought[group] + offset[chosen]
        new = np.flatnonzero(owners == NO_PEAK)
        owners[new] = len(groups) + np.arange(len(new))
        groups, library = np.append(groups, np.zeros(len(new), _GROUP)), _extend(library, spectra, new)
        groups["tolerance"][owners[new]] = table.tolerance[new]
        groups["count"][owners] += 1
        groups["mean"][owners] += (place - groups["mean"][owners]) / groups["count"][owners, None]
        groups["latest"][owners], groups["volume"][owners], groups["was_large"][owners] = place, table.volume, large
        groups["overloaded"][owners] |= large
        sure = np.ones(len(large))
        sure[peak] = np.maximum(1 - cost[chosen] / 2.5, min_certainty)
        assigned[index] = owners, factors, sure

    members, match_factor = np.full((len(groups), len(tables)), NO_PEAK), np.full((len(groups), len(tables)), np.nan)
    certainty = np.full(members.shape, np.nan)
    for index, (owners, factors, sure) in assigned.items():
        certainty[owners, index] = sure
        members[owners, index], match_factor[owners, index] = np.arange(len(owners)), factors
    points = np.where(groups["overloaded"][:, None], groups["latest"], groups["mean"])
    has_spectrum = np.diff(library.offsets) > 0
    found = Grouping(points, groups["tolerance"], members, match_factor, certainty, groups["overloaded"], has_spectrum)
    return _mend_splits(found, library, period_s, min_match_factor)


def _mend_splits(found: Grouping, library: Spectra, period_s: float | None, min_match_factor: float) -> Grouping:
    """Join neighbours that no run has both of: a stray first member started a second group for the same compound."""
    one, other, offset = _candidates(
        Table(found.points, np.empty(0), found.tolerance), found.points, period_s, CANDIDATES
    )
    distance = np.hypot(*(offset / found.tolerance[one]).T)
    present, kept = found.members != NO_PEAK, np.ones(len(found.points), bool)
    close = (one > other) & (distance < 1) & ~(present[one] & present[other]).any(axis=1)
    close &= ~(_match_factors(library, library, one, other, close) < min_match_factor)
    for pair in np.flatnonzero(close)[np.argsort(distance[close], kind="stable")]:
        late, early = one[pair], other[pair]
        if kept[late] and kept[early] and not (present[late] & present[early]).any():
            found.points[early] += offset[pair] * present[late].sum() / present[[late, early]].sum()
            for matrix in (found.members, found.match_factor, found.certainty, present):
                matrix[early, present[late]] = matrix[late, present[late]]
            kept[late] = False
    return Grouping(**{name: values[kept] for name, values in vars(found).items()})


def _candidates(table: Table, points: Points, period_s: float | None, count: int) -> tuple[Ints, Ints, Points]:
    """Each peak with its nearest points, and its offset from them."""
    if not len(table.points):
        return np.empty(0, int), np.empty(0, int), np.empty((0, 2))
    reach = np.median(table.tolerance, axis=0) * (2 * SURE_REACH if count > CANDIDATES else 1.5 * OVERLOAD_REACH)
    pairs = near_pairs(table.points, points, reach, period_s, most=count)
    return pairs.sought, pairs.found, -np.nan_to_num(pairs.offset)


def cheapest_pairs(left: Ints, right: Ints, cost: Floats, unpaired: float) -> Ints:
    """Indices of the candidate pairs that match one to one at the least cost. Leaving a `left` alone costs too."""
    usable = np.flatnonzero(cost < unpaired)
    contested = (np.bincount(left[usable])[left[usable]] > 1) | (np.bincount(right[usable])[right[usable]] > 1)
    sure, usable = usable[~contested], usable[contested]
    if not usable.size:
        return sure
    left, right = (np.searchsorted(np.unique(side[usable]), side) for side in (left, right))
    rows, columns = left[usable].max() + 1, right[usable].max() + 1
    usable = usable[np.argsort(cost[usable], kind="stable")]
    keys, first = np.unique(left[usable] * columns + right[usable], return_index=True)
    usable, alone = usable[first], np.arange(rows)
    # Costs are whole numbers from 1: the solver takes a zero for no edge, and may stall on rounding errors.
    weights = np.rint(1e4 * np.r_[cost[usable], np.full(rows, unpaired)]) + 1
    places = np.r_[left[usable], alone].astype(np.int32), np.r_[right[usable], columns + alone].astype(np.int32)
    row, column = min_weight_full_bipartite_matching(csr_array((weights, places), (rows, columns + rows)))
    paired = column < columns
    return np.append(sure, usable[np.searchsorted(keys, row[paired].astype(np.int64) * columns + column[paired])])


def _is_large(volume: Floats) -> Mask:
    if not (known := volume[np.isfinite(volume)]).size:
        return np.zeros(len(volume), bool)
    # Even a short table may have a few.
    among_largest = min(np.percentile(known, OVERLOAD_PERCENTILE), np.sort(known)[-30:][0])
    return np.asarray(volume >= max(OVERLOAD_MEDIANS * np.median(known), among_largest, 1e-30))


def _match_factors(spectra: Spectra | None, library: Spectra, peak: Ints, group: Ints, wanted: Mask) -> Floats:
    factor = np.full(len(peak), np.nan)
    if spectra is not None:
        both = wanted & (np.diff(spectra.offsets)[peak] > 0) & (np.diff(library.offsets)[group] > 0)
        factor[both] = match_factors(spectra, library, np.column_stack([peak[both], group[both]]))[0]
    return factor


def _cost(distance: Floats, factor: Floats, min_match_factor: float) -> Floats:
    """From 0 to about 1, and infinite for a pair that cannot be. Where there are spectra, they count for most."""
    reach = np.interp(np.nan_to_num(factor), [FAIR_MATCH_FACTOR, SURE_MATCH_FACTOR], [1, SURE_REACH])
    # Steep among good matches and flat among poor ones, so that two poor pairs do not displace a sure one.
    with_spectra = 1.04 * (1 - np.exp((factor - 999) / 200) / (1 + distance**2))
    cost = np.where(np.isnan(factor), distance**2, with_spectra)
    return np.where((distance <= reach) & ~(factor < min_match_factor), cost, np.inf)


def _size_cost(one: Floats, other: Floats) -> Floats:
    decades = np.abs(np.log10(np.maximum(one, 1e-30) / np.maximum(other, 1e-30)))
    return np.asarray(SIZE_COST * np.minimum(np.nan_to_num(decades) / 2, 1))


def _extend(library: Spectra, spectra: Spectra | None, new: Ints) -> Spectra:
    if spectra is None:
        return Spectra(np.r_[library.offsets, np.full(len(new), library.offsets[-1])], library.mz, library.intensity)
    added = spectra.take(new)
    offsets = np.r_[library.offsets, library.offsets[-1] + added.offsets[1:]]
    return Spectra(offsets, np.r_[library.mz, added.mz], np.r_[library.intensity, added.intensity])
