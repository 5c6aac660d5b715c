"""Searching for the correspondence between the most telling peaks of two runs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Points
from ..statistics.robust import SD_PER_MAD
from .constellations import constellations
from .field import Field, Side
from .growth import LARGE, LARGEST, NAMED, OTHER, STANDARD, Landmarks, grow
from .partners import NO_PARTNER
from .seeds import common_shifts, single_pairs
from .surface import DRIFT, NEW_PROGRAM, NEW_SETUP, RETUNED, Basis, Prior, box_around
from .transform import Transform

# The search uses so many landmarks. Standards and peaks with a namesake may take up to so many of the places each.
LANDMARKS = 200
MAX_PER_TIER = 70
# The ranks below which a peak is of the tier LARGEST, and of the tier LARGE.
LARGEST_RANKS = 12
LARGE_RANKS = 50
# Multiples of the guessed scatter: a change of column chemistry moves each compound in its own way.
SCATTER_FACTORS = {DRIFT: (1.0, 0.4, 3.0, 10.0), RETUNED: (1.0, 0.4, 3.0), NEW_SETUP: (1.0, 3.0, 10.0)}
# Scatter, prior and direction are chosen to suit the data, in effect from about this many options. The odds pay.
OPTIONS = 100
# With these log odds and this share of the landmarks paired, no other correspondence can do better.
DECISIVE_LOG_ODDS = 80.0
DECISIVE_SHARE = 0.4
# Nor can it with these, if no quarter of the run has under so small a part of the pairs.
SURE_LOG_ODDS = 50.0
LEAST_PART = 0.06
FINALISTS = 3
# A slipped match is a rival only if it keeps this share of the pairs.
SLIPPED_SHARE = 0.6
# Between any set-ups, common shifts are looked for so many times further than after retuning.
WIDE_SHIFT = 3.0
# A match is grown again up to so many times, from about so many of its pairs or of its core's.
POLISHES = 4
RESEEDED_PAIRS = 25
CORE_PAIRS = 15
# A guess at the scatter counts as much as so many residuals.
GUESS_WEIGHT = 6
# A finalist is dropped if its log odds are so far below half the best one's.
HOPELESS_LAG = 20.0
# Polishing goes on while it adds one to the log odds, and this share of them.
POLISH_GAIN = 0.05
# Pairs within so many scatters are close enough to grow from.
CLOSE_SCATTERS = 1.5
# A match is slipped to each of so many neighbours of a partner, among so many target peaks. A slipped partner must lie
# within so many scatters of where the step leads.
SLIPS = 5
SLIP_TARGETS = 600
SLIP_SCATTERS = 10
# Overlooked partners are sought within this share of the usual drift.
OVERLOOKED_DRIFT = 1 / 3
# The support of a match is averaged over about this share of the landmarks.
SUPPORT_BLUR = 0.04


@dataclass(frozen=True)
class Match:
    """A correspondence. Arrays have one element per landmark."""

    log_odds: float
    ranks: Ints
    """The landmark's rank in the source."""
    partners: Ints
    """Its partner's rank in the target, or NO_PARTNER."""
    seen_at: Points
    """The partner's true retention times."""
    expected: Points
    """Where the pairs put the landmark."""
    scatter: Floats
    prior: Prior
    guess: Transform
    """Where the search began."""

    @cached_property
    def seed(self) -> Ints:
        """The pairs, as rows of a landmark and a target rank."""
        paired = np.flatnonzero(self.partners != NO_PARTNER)
        return np.column_stack([paired, self.partners[paired]])

    @cached_property
    def pairs(self) -> Ints:
        """The pairs, as rows of a source rank and a target rank."""
        return np.column_stack([self.ranks[self.seed[:, 0]], self.seed[:, 1]])

    @property
    def residuals(self) -> Points:
        """Each pair's partner less its expected position, in minutes and seconds."""
        return np.asarray((self.seen_at - self.expected)[self.seed[:, 0]])

    @property
    def is_promising(self) -> bool:
        """Whether it is better than chance at all."""
        return self.log_odds > 0 and len(self.seed) > 0

    @property
    def pairs_many(self) -> bool:
        """Whether so many landmarks are paired that another correspondence could hardly pair more."""
        return len(self.seed) > DECISIVE_SHARE * len(self.partners)

    @property
    def is_decisive(self) -> bool:
        """Whether searching further is pointless."""
        if self.log_odds > DECISIVE_LOG_ODDS and self.pairs_many:
            return True
        quarters = np.array_split(self.partners[np.argsort(self.expected[:, 0])] != NO_PARTNER, 4)
        return self.log_odds > SURE_LOG_ODDS and min(map(np.sum, quarters)) >= LEAST_PART * len(self.seed)

    def agrees_with(self, other: "Match") -> bool:
        """Whether they are variants of one correspondence: a third of the shorter one's pairs are in both."""
        return len(self._pair_set & other._pair_set) > min(len(self.seed), len(other.seed)) / 3

    @cached_property
    def _pair_set(self) -> set[tuple[int, ...]]:
        return set(map(tuple, self.pairs.tolist()))


def robust_scatter(residuals: Points, guess: Floats, least: Floats) -> Floats:
    """The standard deviation of residuals, unmoved by outliers. With few of them, it stays near the guess."""
    measured = SD_PER_MAD * np.median(abs(residuals), axis=0)
    trust = len(residuals) / (len(residuals) + GUESS_WEIGHT)
    return np.asarray(np.maximum(np.sqrt(trust * measured**2 + (1 - trust) * guess**2), least))


def distinct(matches: list[Match]) -> list[Match]:
    """The best variant of each of the leading correspondences, best first."""
    kept: list[Match] = []
    for match in sorted(matches, key=lambda each: -each.log_odds):
        if len(kept) < FINALISTS and not any(match.agrees_with(better) for better in kept):
            kept.append(match)
    # One that is far behind will not catch up.
    return [match for match in kept if match is kept[0] or match.log_odds > kept[0].log_odds / 2 - HOPELESS_LAG]


class Search:
    """The search for partners of the source's landmarks. Each way of searching gives its distinct matches, best first.

    Args:
        source: The run whose peaks are looked for.
        target: The run in which they are looked for.
        field: The target, as `field_of` gives it.
        guess: The transform that the search starts from.
        points: Where that puts the source's peaks, in the target's true retention times.
        known: Source ranks that must be among the landmarks. By default, the standards.
    """

    def __init__(
        self, source: Side, target: Side, field: Field, guess: Transform, points: Points, known: Ints | None = None
    ) -> None:
        self._target = target.pattern
        self._has_sizes = source.pattern.has_sizes and target.pattern.has_sizes
        self._field = field
        self._guess = guess
        self._scatter = np.maximum(source.pattern.scatter, target.pattern.scatter)
        self._least_scatter = np.maximum(source.pattern.least_scatter, target.pattern.least_scatter)
        self._basis = Basis.spline(box_around(points, target.pattern.points))
        self._deviations: dict[Prior, Floats] = {}

        tiers = np.full(len(points), OTHER)
        tiers[:LARGE_RANKS] = LARGE
        tiers[:LARGEST_RANKS] = LARGEST
        tiers[source.namesakes(target)[:MAX_PER_TIER]] = NAMED
        tiers[np.flatnonzero(source.pattern.is_standard)[:MAX_PER_TIER] if known is None else known] = STANDARD
        ranks = np.argsort(tiers, kind="stable")[:LANDMARKS]
        design = np.ascontiguousarray(self._basis.design(points[ranks]).T)
        self._landmarks = Landmarks(ranks, tiers[ranks], points[ranks], design)

    def nearby(self) -> list[Match]:
        """Search as if the runs differed only by drift."""
        return self._try(DRIFT)

    def shifted(self) -> list[Match]:
        """Search as if the first dimension had moved a little, and the second by any amount."""
        return self._try(RETUNED)

    def anywhere(self) -> list[Match]:
        """Search whatever the set-ups."""
        return self._try(NEW_SETUP)

    def glance(self, is_near: bool) -> float:
        """The log odds of the best match that a short search finds, as a measure of how alike the two runs are."""
        prior = RETUNED if is_near else NEW_SETUP
        grown = self._grow_each(self._seeds(prior), prior, self._scatter)
        return max((match.log_odds for match in grown), default=-math.inf)

    def turned_round(self, match: Match) -> Match:
        """A match that was found from the target's side, as seen from the source's. Its peaks must be `known`."""
        landmark_of = {rank: landmark for landmark, rank in enumerate(self._landmarks.rank.tolist())}
        seed = np.array([(landmark_of[mine], theirs) for theirs, mine in match.pairs.tolist()])
        # In small steps up the second dimension, so that no partner is taken a whole period off.
        seed = seed[np.argsort(self._landmarks.points[seed[:, 0], 1], kind="stable")]
        # These landmarks were chosen for having partners, so what grows from them is no evidence.
        return replace(self._grow(seed, match.prior, match.scatter), log_odds=match.log_odds)

    def _seeds(self, prior: Prior) -> list[Ints]:
        seeds = self._single_pairs(prior)
        if prior is not DRIFT:
            variance = self._variance(RETUNED) * (1 if prior is RETUNED else WIDE_SHIFT**2)
            seeds += common_shifts(self._field, self._landmarks, variance, self._scatter)
        if prior is NEW_SETUP:
            by_rank = np.argsort(self._landmarks.rank)
            points = self._landmarks.points[by_rank]
            for seed in constellations(points, self._target.points, self._scatter, self._field.is_1d):
                seeds.append(np.column_stack([by_rank[seed[:, 0]], seed[:, 1]]))
        return seeds

    def _single_pairs(self, prior: Prior) -> list[Ints]:
        landmarks = self._landmarks
        # A spectrum or a label can vouch for any peak, but size only for the large ones.
        has_only_sizes = self._has_sizes and not self._field.likeness.size
        first = slice((landmarks.tier <= LARGE).sum() if has_only_sizes else None)
        variance = self._variance(prior)
        return single_pairs(self._field, landmarks.rank[first], landmarks.points[first], variance[first], self._scatter)

    def _try(self, prior: Prior) -> list[Match]:
        seeds = self._seeds(prior)
        finalists: list[Match] = []
        for factor in SCATTER_FACTORS[prior]:
            grown = self._grow_each(seeds, prior, np.maximum(self._scatter * factor, self._least_scatter))
            # Polishing loosens the prior, which would free the runners-up from the cost of not being near.
            leading = distinct(grown)[: 1 if prior is DRIFT else FINALISTS]
            finalists = distinct([*finalists, *grown, *(self._polish(match, grown) for match in leading)])
            if finalists and (finalists[0].is_decisive or finalists[0].log_odds > SURE_LOG_ODDS):
                break
        if finalists and finalists[0].is_promising and (self._is_short or not finalists[0].is_decisive):
            return distinct(finalists + self._slipped(finalists[0], DRIFT if prior is DRIFT else NEW_SETUP))
        return finalists

    def _grow_each(self, seeds: list[Ints], prior: Prior, scatter: Floats) -> list[Match]:
        """Grow each seed, except those that start with a pair which a good match already has."""
        grown: list[Match] = []
        known: set[tuple[int, ...]] = set()
        for seed in seeds:
            if tuple(seed[0]) in known:
                continue
            grown.append(self._grow(seed, prior, scatter))
            if grown[-1].is_promising:
                known.update(map(tuple, grown[-1].seed.tolist()))
            if prior is DRIFT and self._is_complete(grown[-1]):
                break
        return grown

    def _slipped(self, match: Match, prior: Prior) -> list[Match]:
        """The match with every partner moved on to a neighbour. In a regular series that fits as well.

        Each is set against the match under a `prior` that says what is really known. Between set-ups, a match must
        not win merely because it is the one that moves least.
        """
        core = self._core(match)
        advantage = max(match.log_odds - self._grow(core, prior, match.scatter).log_odds, 0)
        unit = SLIP_SCATTERS * match.scatter
        targets = KDTree(self._target.points[:SLIP_TARGETS] / unit)
        partners = self._target.points[core[:, 1]] / unit
        neighbours = targets.query(partners[0], range(2, min(SLIPS + 1, targets.n) + 1))[1]
        rivals = []
        for step in targets.data[neighbours] - partners[0]:
            distance, nearest = targets.query(partners + step)
            seed = np.column_stack([core[:, 0], nearest])[distance < 1]
            rival = self._grow(seed, prior, match.scatter)
            if len(rival.seed) > SLIPPED_SHARE * len(match.seed) and rival.log_odds > 0:
                # It stays behind the match, so that it can cast doubt on it but not replace it.
                rival = replace(rival, log_odds=min(rival.log_odds + advantage, max(rival.log_odds, match.log_odds)))
            rivals.append(rival)
        return rivals

    def _polish(self, match: Match, others: list[Match]) -> Match:
        """Grow again with the scatter that the pairs show, and under other priors, while that adds evidence."""
        others = [other for other in others if other.is_promising and not other.agrees_with(match)][:FINALISTS]
        for _ in range(POLISHES):
            if len(match.seed) < 3:
                break
            scatter = robust_scatter(match.residuals, match.scatter, self._least_scatter)
            again = [self._grow(seed, prior, scatter) for seed, prior in self._restarts(match, scatter, others)]
            enough = match.log_odds + max(1, POLISH_GAIN * match.log_odds)
            match = max([match, *again], key=lambda each: each.log_odds)
            if match.log_odds < enough or self._is_complete(match):
                break
        return match

    def _restarts(self, match: Match, scatter: Floats, others: list[Match]) -> list[tuple[Ints, Prior]]:
        """Seeds and priors with which a match may grow better.

        Growth can stall or go astray at a kink. So it also starts anew from the core of the match alone,
        and from that together with the core of another, which may be the part beyond the kink.
        """
        is_close = (abs(match.residuals) <= CLOSE_SCATTERS * scatter).all(axis=1)
        close = _thinned(match.seed[is_close], RESEEDED_PAIRS)
        core = self._core(match)
        restarts = [(close, prior) for prior in dict.fromkeys((match.prior, NEW_SETUP))]
        if self._is_short:
            restarts += [(np.r_[core, pair], match.prior) for pair in self._overlooked(match)]
        if not self._is_complete(match):
            restarts += [(close, RETUNED), (core, NEW_SETUP), (core, NEW_PROGRAM), (close, NEW_PROGRAM)]
            for extra in map(self._core, others):
                restarts.append((np.r_[core, extra[~np.isin(extra[:, 0], core[:, 0])]], NEW_PROGRAM))
        return restarts

    def _overlooked(self, match: Match) -> list[Ints]:
        """Partners for the first unpaired landmarks. Where peaks are few, one false pair can have bent the fit away."""
        first = slice(LARGEST_RANKS)
        variance = self._variance(DRIFT)[first] * OVERLOOKED_DRIFT**2
        seeds = single_pairs(self._field, match.ranks[first], match.expected[first], variance, match.scatter)
        return [seed for seed in seeds if match.partners[seed[0, 0]] == NO_PARTNER]

    @property
    def _is_short(self) -> bool:
        """Whether the source has too few peaks to fill the landmarks."""
        return len(self._landmarks.rank) < LANDMARKS

    def _deviations_of(self, prior: Prior) -> Floats:
        if prior not in self._deviations:
            self._deviations[prior] = prior.deviations(self._basis) * np.array([[1], [not self._field.is_1d]])
        return self._deviations[prior]

    def _variance(self, prior: Prior) -> Floats:
        """That of the landmarks' positions before any is paired, of shape (landmarks, 2)."""
        return np.asarray(self._landmarks.design.T**2 @ self._deviations_of(prior).T ** 2)

    def _support(self, match: Match) -> Floats:
        """For each landmark, the share of those that elute around it that have partners."""
        order = np.argsort(self._landmarks.points[:, 0], kind="stable")
        support = np.empty(len(order))
        is_paired = match.partners[order] != NO_PARTNER
        support[order] = ndimage.gaussian_filter1d(is_paired.astype(float), SUPPORT_BLUR * len(order))
        return support

    def _is_complete(self, match: Match) -> bool:
        """Whether it is beyond doubt, and has missed no stretch of the run."""
        return match.is_decisive and bool(self._support(match).min() > DECISIVE_SHARE)

    def _core(self, match: Match) -> Ints:
        """Some pairs from the stretches of the run where the most landmarks have partners."""
        seed = match.seed[np.argsort(-self._support(match)[match.seed[:, 0]], kind="stable")]
        return _thinned(seed[: max(len(seed) // 2, 3)], CORE_PAIRS)

    def _grow(self, seed: Ints, prior: Prior, scatter: Floats) -> Match:
        log_odds, partners, expected, seen_at = grow(
            self._field, self._landmarks, self._deviations_of(prior), scatter, np.array(seed, np.int64, order="C")
        )
        ranks = self._landmarks.rank
        return Match(log_odds - math.log(OPTIONS), ranks, partners, seen_at, expected, scatter, prior, self._guess)


def _thinned(seed: Ints, most: int) -> Ints:
    return seed[:: len(seed) // most + 1]
