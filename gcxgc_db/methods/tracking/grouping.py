"""Building groups from the peak tables of all runs, one peak per run and group."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ...domain.arrays import Floats, Ints, Mask, Points
from ...domain.labels import Labels
from ...domain.spectra import Spectra
from ..peaks.likeness import UNKNOWN, Tags, extent, label_odds, local_density, tags_of
from ..peaks.neighbours import near_pairs
from ..peaks.pairing import Candidates, Scatter, pair_probabilities, size_scores, weigh_pairs
from ..spectra.match_factor import match_factors
from .tracks import NO_PEAK

# A peak may be overloaded, and so move as it shrinks, if it is this many times its run's median, and among its top
# percent or its so many largest. It may then lie so many tolerances from its group.
OVERLOAD_MEDIANS = 15
OVERLOAD_PERCENTILE = 99
OVERLOAD_RANKS = 30
OVERLOAD_REACH = 2.5
# Spectra and labels let a pair lie further apart: by up to so many tolerances, as their odds go from fair to sure.
FAIR_ODDS = 1.0
SURE_ODDS = 10.0
SURE_REACH = 4.0
# The groups nearest to a peak that are weighed, on position alone and with other evidence.
CANDIDATES = 6
CANDIDATES_WITH_EVIDENCE = 24
# Spectra with the first match factor speak neither for a pair nor against it, and with the second are surely one
# compound's. Each so many points change the odds e-fold, down to the share of true pairs whose spectra mislead.
FAIR_MATCH_FACTOR = 680
SURE_MATCH_FACTOR = 800
MATCH_FACTOR_SCALE = 40.0
MISLEADING_SPECTRA = 0.1
# In tolerances. Rounding to modulations makes many residuals in the first dimension zero, and the rest no less likely.
# So the least scatter there is that of the rounding, 0.4 modulations, if the tolerance is the least one of 1.5.
SCATTER = Scatter(first=np.array([0.27, 0.25]), least=np.array([0.27, 0.1]), most=np.full(2, 0.4))
# A group remembers the labels of so many members.
EXEMPLARS = 6
# A table is taken to fill at least so many tolerances in each dimension, however few peaks it has.
LEAST_TOLERANCES = 30
# This keeps the logarithm finite for a group that no similar table has.
LEAST_LIKENESS = 1e-3
# The assignment resolves a unit of cost into this many steps.
COST_STEPS = 1e4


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
    setup: str = ""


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


def group_peaks(
    tables: Sequence[Table], period_s: float | None, min_match_factor: float, min_certainty: float = 0.4
) -> Grouping:
    """Assign each table's peaks to the groups so far, in the likeliest way. Those left over start groups.

    The richest table goes first, so the result depends neither on the order of the tables nor on the reference.

    Args:
        tables: One per run.
        period_s: The reference's modulation period; None in 1D GC.
        min_match_factor: Peaks whose spectra match less well are never grouped.
        min_certainty: A peak that is less likely to be a group's compound starts a group of its own.
    """
    tags = tags_of([table.labels for table in tables], [table.points for table in tables]) if tables else []
    tables = _with_usual_tolerance(tables)
    groups = _Groups(period_s, min_match_factor, min_certainty)
    for index in np.argsort([-np.nansum(table.volume) for table in tables], kind="stable").tolist():
        groups.add(index, tables[index], tags[index])
    return groups.finished()


@dataclass(frozen=True)
class _Assigned:
    """Where one table's peaks went. One element per peak."""

    group: Ints
    match_factor: Floats
    certainty: Floats
    """NaN for a peak that started its group."""


class _Groups:
    """The groups while they grow."""

    # `latest` and `was_large` are those of a group's newest member.
    _FIELDS = np.dtype(
        [(name, float, 2) for name in ("mean", "latest", "tolerance")]
        + [(name, float) for name in ("size", "crowding")]
        + [("count", int), ("was_large", bool), ("overloaded", bool)]
    )

    def __init__(self, period_s: float | None, min_match_factor: float, min_certainty: float) -> None:
        self._period_s = period_s
        self._min_match_factor = min_match_factor
        self._min_certainty = min_certainty
        self._groups = np.zeros(0, self._FIELDS)
        self._spectra = Spectra.of([])
        self._codes: dict[str, Ints] = {}
        self._links: dict[str, Floats] = {}
        self._assigned: dict[int, _Assigned] = {}

    @property
    def _points(self) -> Points:
        """An overloaded peak is followed from where it was last seen, not from its average place."""
        groups = self._groups
        return np.where(groups["overloaded"][:, None], groups["latest"], groups["mean"])

    def add(self, index: int, table: Table, tags: dict[str, Tags]) -> None:
        """Give each of a table's peaks a group."""
        count = len(table.points)
        assigned = _Assigned(np.full(count, NO_PEAK), np.full(count, np.nan), np.full(count, np.nan))
        self._assigned[index] = assigned
        if not count:
            return
        spectra = stored.nominal() if (stored := table.spectra()) else None
        size = size_scores(table.volume)
        is_large = _is_large(table.volume)
        density = _density(table)
        points = table.points.copy()

        pairs, offset, factor = self._candidates(table, tags, spectra, is_large, density)
        if len(pairs.peak):
            odds = weigh_pairs(pairs, size, self._groups["size"], self._features, SCATTER).odds
            probability = pair_probabilities(pairs.peak, pairs.compound, odds)
            chosen = _likeliest_pairs(pairs, probability, self._min_certainty)
            peak = pairs.peak[chosen]
            assigned.group[peak] = pairs.compound[chosen]
            assigned.match_factor[peak] = factor[chosen]
            assigned.certainty[peak] = probability[chosen]
            # On its group's side of the wrap-around edge.
            points[peak] = self._points[pairs.compound[chosen]] - offset[chosen]

        new = np.flatnonzero(assigned.group == NO_PEAK)
        assigned.group[new] = len(self._groups) + np.arange(len(new))
        started = np.zeros(len(new), self._FIELDS)
        started["tolerance"] = table.tolerance[new]
        started["crowding"] = np.log(density / np.median(density))[new]
        self._groups = np.append(self._groups, started)
        self._spectra = _extend(self._spectra, spectra, new)
        self._enter(assigned.group, points, size, is_large, tags)
        self._limit_by_links(assigned, table.setup)

    def finished(self) -> Grouping:
        """The groups as they stand. A group's first member is as certain as the surest of those that joined it."""
        shape = len(self._groups), len(self._assigned)
        members = np.full(shape, NO_PEAK)
        match_factor = np.full(shape, np.nan)
        certainty = np.full(shape, np.nan)
        for index, assigned in self._assigned.items():
            members[assigned.group, index] = np.arange(len(assigned.group))
            match_factor[assigned.group, index] = assigned.match_factor
            certainty[assigned.group, index] = assigned.certainty
        surest = np.nan_to_num(np.fmax.reduce(certainty, axis=1, initial=np.nan), nan=1)
        certainty = np.where((members != NO_PEAK) & np.isnan(certainty), surest[:, None], certainty)
        groups = self._groups
        has_spectrum = np.diff(self._spectra.offsets) > 0
        return Grouping(
            self._points, groups["tolerance"], members, match_factor, certainty, groups["overloaded"], has_spectrum
        )

    def _candidates(
        self, table: Table, tags: dict[str, Tags], spectra: Spectra | None, is_large: Mask, density: Floats
    ) -> tuple[Candidates, Points, Floats]:
        """The pairs that could be, with the offset from each peak to its group, and their match factors."""
        has_evidence = bool(spectra or tags)
        reach = np.median(table.tolerance, axis=0) * (2 * SURE_REACH if has_evidence else 1.5 * OVERLOAD_REACH)
        most = CANDIDATES_WITH_EVIDENCE if has_evidence else CANDIDATES
        near = near_pairs(table.points, self._points, reach, self._period_s, most=most)
        may_have_moved = is_large[near.sought] | self._groups["was_large"][near.found]
        tolerance = table.tolerance[near.sought] * np.where(may_have_moved, OVERLOAD_REACH, 1)[:, None]
        distance = np.hypot(*np.nan_to_num(near.offset / tolerance).T)
        within = distance <= (SURE_REACH if has_evidence else 1)
        near = near.take(within)
        tolerance = tolerance[within]

        factor = _match_factors(spectra, self._spectra, near.sought, near.found)
        odds = self._label_odds(tags, near.sought, near.found, _spectral_odds(factor))
        allowed = np.interp(np.log(odds), np.log([FAIR_ODDS, SURE_ODDS]), [1, SURE_REACH])
        kept = (distance[within] <= allowed) & ~(factor < self._min_match_factor)
        residual = near.offset / tolerance
        by_chance = density[near.sought] * np.where(np.isnan(residual), 1, tolerance).prod(axis=1)
        pairs = Candidates(near.sought[kept], near.found[kept], residual[kept], (odds / by_chance)[kept])
        return pairs, np.nan_to_num(near.offset[kept]), factor[kept]

    def _label_odds(self, tags: dict[str, Tags], peak: Ints, group: Ints, spectral_odds: Floats) -> Floats:
        """The mean of the odds that each remembered member of the group gives."""
        kinds = tags.keys() & self._codes.keys()
        members = {kind: Tags(self._codes[kind][group], np.empty(0)) for kind in kinds}
        peaks = {kind: tags[kind].take(peak[:, None]) for kind in kinds}
        odds = label_odds(members, peaks, spectral_odds[:, None])
        if not kinds:
            return np.asarray(odds[:, 0], float)
        is_filled = np.arange(EXEMPLARS) < self._groups["count"][group, None]
        return np.asarray((odds * is_filled).sum(axis=1) / is_filled.sum(axis=1))

    def _features(self, is_present: Floats) -> Floats:
        """What tells whether a table has a group: its size, its count, and whether tables like this one have it."""
        groups = self._groups
        likeness = np.zeros(len(groups))
        for assigned in self._assigned.values():
            if len(assigned.group) and assigned.group[0] != NO_PEAK:
                likeness[assigned.group] += is_present[assigned.group].mean()
        likeness = np.log(likeness / groups["count"] + LEAST_LIKENESS)
        return np.column_stack([groups["size"], groups["crowding"], np.log(groups["count"]), likeness])

    def _limit_by_links(self, assigned: _Assigned, setup: str) -> None:
        """No member is surer than the first of its set-up, which linked that set-up to the group.

        Otherwise replicates would vouch for each other, and hide that they met the other set-up's peak by chance.
        """
        links = self._links.get(setup, np.empty(0))
        links = np.pad(links, (0, len(self._groups) - len(links)), constant_values=np.nan)
        is_first = np.isnan(links[assigned.group])
        links[assigned.group[is_first]] = np.nan_to_num(assigned.certainty[is_first], nan=1)
        assigned.certainty[:] = np.minimum(assigned.certainty, links[assigned.group])
        self._links[setup] = links

    def _enter(self, group: Ints, points: Points, size: Floats, is_large: Mask, tags: dict[str, Tags]) -> None:
        groups = self._groups
        for kind, each in tags.items():
            codes = self._codes.get(kind, np.empty((0, EXEMPLARS), np.int64))
            codes = np.pad(codes, ((0, len(groups) - len(codes)), (0, 0)), constant_values=UNKNOWN)
            codes[group, groups["count"][group] % EXEMPLARS] = each.code
            self._codes[kind] = codes
        groups["count"][group] += 1
        groups["mean"][group] += (points - groups["mean"][group]) / groups["count"][group, None]
        groups["size"][group] += (size - groups["size"][group]) / groups["count"][group]
        groups["latest"][group] = points
        groups["was_large"][group] = is_large
        groups["overloaded"][group] |= is_large


def cheapest_pairs(left: Ints, right: Ints, cost: Floats, unpaired: float) -> Ints:
    """The indices of the candidate pairs that match one to one at the least total cost.

    Args:
        left: Each candidate's item on one side.
        right: Its item on the other.
        cost: Its cost, from 0.
        unpaired: The cost of leaving an item of `left` alone.
    """
    usable = np.flatnonzero(cost < unpaired)
    is_contested = np.bincount(left[usable])[left[usable]] > 1
    is_contested |= np.bincount(right[usable])[right[usable]] > 1
    uncontested = usable[~is_contested]
    contested = usable[is_contested]
    if not contested.size:
        return uncontested
    contested = contested[np.argsort(cost[contested], kind="stable")]
    row = np.unique(left[contested], return_inverse=True)[1]
    column = np.unique(right[contested], return_inverse=True)[1]
    rows = row.max() + 1
    columns = column.max() + 1
    keys, cheapest = np.unique(row * columns + column, return_index=True)

    # Each row gets a column of its own, for being left alone. Costs are whole numbers from 1: the solver takes a
    # zero for no edge, and may stall on rounding errors.
    alone = np.arange(rows)
    weights = np.rint(COST_STEPS * np.r_[cost[contested[cheapest]], np.full(rows, unpaired)]) + 1
    places = np.r_[row[cheapest], alone].astype(np.int32), np.r_[column[cheapest], columns + alone].astype(np.int32)
    row, column = min_weight_full_bipartite_matching(csr_array((weights, places), (rows, columns + rows)))
    is_paired = column < columns
    chosen = np.searchsorted(keys, row[is_paired].astype(np.int64) * columns + column[is_paired])
    return np.append(uncontested, contested[cheapest[chosen]])


def _with_usual_tolerance(tables: Sequence[Table]) -> list[Table]:
    """A replicate of the reference lies close to that, but no closer to a group of all runs than the others do."""
    medians = [np.median(table.tolerance, axis=0) for table in tables if len(table.points)]
    usual = np.median(medians, axis=0) if medians else 0
    return [
        replace(table, tolerance=table.tolerance * np.fmax(usual / np.median(table.tolerance, axis=0), 1))
        if len(table.points)
        else table
        for table in tables
    ]


def _likeliest_pairs(pairs: Candidates, probability: Floats, min_certainty: float) -> Ints:
    """The pairs that are certain enough. Under one half they can conflict; then the most are expected to be right."""
    cost = np.where(probability >= min_certainty, 1 - probability, np.inf)
    return cheapest_pairs(pairs.peak, pairs.compound, cost, unpaired=1)


def _density(table: Table) -> Floats:
    """Certainties must be right on average, so this is not the cautious estimate that alignment takes."""
    points = np.nan_to_num(table.points)
    size = np.maximum(extent(points), LEAST_TOLERANCES * np.nan_to_num(np.median(table.tolerance, axis=0)))
    is_1d = bool(np.isnan(table.points[:, 1]).all())
    return local_density(points, size, is_1d, follows_bands=False)


def _is_large(volume: Floats) -> Mask:
    if not (known := volume[np.isfinite(volume)]).size:
        return np.zeros(len(volume), bool)
    among_largest = min(np.percentile(known, OVERLOAD_PERCENTILE), np.sort(known)[-OVERLOAD_RANKS:][0])
    return np.asarray(volume >= max(OVERLOAD_MEDIANS * np.median(known), among_largest, 1e-30))


def _match_factors(spectra: Spectra | None, library: Spectra, peak: Ints, group: Ints) -> Floats:
    factor = np.full(len(peak), np.nan)
    if spectra is not None:
        both = (np.diff(spectra.offsets)[peak] > 0) & (np.diff(library.offsets)[group] > 0)
        factor[both] = match_factors(spectra, library, np.column_stack([peak[both], group[both]]))[0]
    return factor


def _spectral_odds(factor: Floats) -> Floats:
    """The odds that match factors give to pairs; NaN without spectra."""
    return np.asarray(MISLEADING_SPECTRA + np.exp((factor - FAIR_MATCH_FACTOR) / MATCH_FACTOR_SCALE))


def _extend(library: Spectra, spectra: Spectra | None, new: Ints) -> Spectra:
    if spectra is None:
        return Spectra(np.r_[library.offsets, np.full(len(new), library.offsets[-1])], library.mz, library.intensity)
    added = spectra.take(new)
    offsets = np.r_[library.offsets, library.offsets[-1] + added.offsets[1:]]
    return Spectra(offsets, np.r_[library.mz, added.mz], np.r_[library.intensity, added.intensity])
