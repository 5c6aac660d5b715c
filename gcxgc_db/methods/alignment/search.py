"""Searching for the correspondence between the largest peaks of two runs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ...domain.arrays import Floats, Ints, Points
from ..statistics.robust import SD_PER_MAD
from .growth import TIER_RANKS, grow
from .pattern import Field, Pattern
from .seeds import constellations, single_pairs
from .surface import DRIFT, NEW_PROGRAM, NEW_SETUP, Basis, Prior, box_around
from .transform import Transform

LARGEST = 200
# Multiples of the guessed scatter: a change of column chemistry moves each compound in its own way.
SCATTER_FACTORS = (1.0, 3.0, 10.0)
# The scatter and the prior are chosen to suit the data, in effect from about this many options, which the odds pay for.
OPTIONS = 100
# With these log odds and this share of peaks paired, no other correspondence can do better.
DECISIVE_LOG_ODDS, DECISIVE_SHARE = 80.0, 0.4
FINALISTS = 3


@dataclass(frozen=True)
class Match:
    """A correspondence between the largest peaks."""

    log_odds: float
    partners: Ints
    """For each source rank, the target's rank or −1."""
    seen_at: Points
    """The partners' true retention times."""
    expected: Points
    """Where the pairs put every source peak."""
    scatter: Floats
    prior: Prior
    guess: Transform
    """Where the search began."""

    @property
    def pairs(self) -> Ints:
        """Source and target rank of the paired peaks."""
        paired = np.flatnonzero(self.partners >= 0)
        return np.column_stack([paired, self.partners[paired]])

    @property
    def residuals(self) -> Points:
        """Of the paired peaks."""
        return (self.seen_at - self.expected)[self.partners >= 0]

    @property
    def is_decisive(self) -> bool:
        """Whether searching further is pointless."""
        return self.log_odds > DECISIVE_LOG_ODDS and len(self.pairs) > DECISIVE_SHARE * len(self.partners)

    def agrees_with(self, other: "Match") -> bool:
        """Whether they are variants of one correspondence."""
        same = (self.partners >= 0) & (self.partners == other.partners)
        return bool(same.sum() > min(len(self.pairs), len(other.pairs)) / 3)


def robust_scatter(residuals: Points, guess: Floats, least: Floats) -> Floats:
    """The standard deviation of residuals, unmoved by outliers. With few of them, it stays near the guess."""
    measured, trust = SD_PER_MAD * np.median(abs(residuals), axis=0), len(residuals) / (len(residuals) + 6)
    return np.asarray(np.maximum(np.sqrt(trust * measured**2 + (1 - trust) * guess**2), least))


class Search:
    """The search for partners of the source's peaks, from where a guess puts them."""

    def __init__(self, source: Pattern, target: Pattern, field: Field, guess: Transform) -> None:
        points = source.moved(guess)
        self._target, self._field, self._guess, self._points = target, field, guess, points[:LARGEST]
        basis, dimensions = Basis.spline(box_around(points, target.points)), np.array([[1], [not field.is_1d]])
        self._design = np.ascontiguousarray(basis.design(self._points).T)
        self._deviations = {prior: prior.deviations(basis) * dimensions for prior in (DRIFT, NEW_SETUP, NEW_PROGRAM)}
        self._scatter = np.maximum(source.scatter, target.scatter)
        self._least_scatter = np.maximum(source.least_scatter, target.least_scatter)

    def nearby(self) -> list[Match]:
        """The best distinct matches, best first, if the runs differ only by drift."""
        return self._try(DRIFT, self._single_pairs(DRIFT))

    def anywhere(self) -> list[Match]:
        """The best distinct matches, best first, whatever the set-ups."""
        seeds = constellations(self._points, self._target.points, self._scatter, self._field.is_1d)
        return self._try(NEW_SETUP, self._single_pairs(NEW_SETUP) + self._single_pairs(DRIFT) + seeds)

    def turned_round(self, match: Match) -> list[Match]:
        """What grows from a match that was found from the target's side."""
        pairs = match.pairs[match.pairs[:, 1] < LARGEST, ::-1]
        # In small steps up the second dimension, so that no partner is taken a whole period off.
        pairs = pairs[np.argsort(self._points[pairs[:, 0], 1], kind="stable")]
        return self._try(NEW_SETUP, [pairs[:: len(pairs) // 25 + 1]]) if len(pairs) else []

    def _single_pairs(self, prior: Prior) -> list[Ints]:
        # A spectrum can vouch for any peak, but size only for the largest.
        count = LARGEST if self._field.likeness.size or not self._field.has_sizes else TIER_RANKS[-1]
        return single_pairs(self._field, self._points[:count], self._doubt(prior, count), self._scatter)

    def _try(self, prior: Prior, seeds: list[Ints]) -> list[Match]:
        finalists: list[Match] = []
        for factor in SCATTER_FACTORS:
            grown: list[Match] = []
            known: set[tuple[int, ...]] = set()
            for seed in seeds:
                if tuple(seed[0]) not in known:
                    grown.append(self._grow(seed, prior, self._scatter * factor))
                    if grown[-1].log_odds > 0:
                        known.update(map(tuple, grown[-1].pairs.tolist()))
                    if prior is DRIFT and self._is_complete(grown[-1]):
                        break
            finalists = distinct([*finalists, *(self._polish(match, grown) for match in distinct(grown))])
            if finalists and finalists[0].is_decisive:
                break
        if finalists and finalists[0].log_odds > 0 and (len(self._points) < LARGEST or not finalists[0].is_decisive):
            return distinct(finalists + self._slipped(finalists[0]))
        return finalists

    def _slipped(self, match: Match) -> list[Match]:
        """The match with every partner moved on to a neighbour. In a regular series that fits as well."""
        pairs, unit = self._core(match), 10 * match.scatter
        targets = KDTree(self._target.points[: 3 * LARGEST] / unit)
        partners = self._target.points[pairs[:, 1]] / unit
        steps = targets.data[targets.query(partners[0], range(2, min(6, targets.n) + 1))[1]] - partners[0]
        rivals = []
        for step in steps:
            distance, nearest = targets.query(partners + step)
            seed = np.column_stack([pairs[:, 0], nearest])[distance < 1]
            rivals.append(self._grow(seed, match.prior, match.scatter))
        return rivals

    def _polish(self, match: Match, others: list[Match]) -> Match:
        """Grow again with the scatter that the pairs show, and under looser priors, while that adds evidence.

        Growth can stall or go astray at a kink. So it also starts anew from the core of the match alone,
        and from that together with the core of another, which may be the part beyond the kink.
        """
        others = [other for other in others if other.log_odds > 0 and not other.agrees_with(match)][:FINALISTS]
        for _ in range(4 if len(match.pairs) >= 3 else 0):
            scatter = robust_scatter(match.residuals, match.scatter, self._least_scatter)
            close = match.pairs[(abs(match.residuals) <= 1.5 * scatter).all(axis=1)]
            tries = [(close[:: len(close) // 25 + 1], prior) for prior in dict.fromkeys((match.prior, NEW_SETUP))]
            core = self._core(match)
            if len(self._points) < LARGEST:
                tries += [(np.r_[core, pair], match.prior) for pair in self._overlooked(match)]
            if not self._is_complete(match):
                tries += [(core, NEW_SETUP), (core, NEW_PROGRAM), (tries[0][0], NEW_PROGRAM)]
                for extra in map(self._core, others):
                    tries.append((np.r_[core, extra[~np.isin(extra[:, 0], core[:, 0])]], NEW_PROGRAM))
            again = [self._grow(seed, prior, scatter) for seed, prior in tries]
            before, match = match, max([match, *again], key=lambda each: each.log_odds)
            if match.log_odds < before.log_odds + max(1, 0.05 * before.log_odds) or self._is_complete(match):
                break
        return match

    def _overlooked(self, match: Match) -> list[Ints]:
        """Partners for the largest unpaired peaks. Where peaks are few, one false pair can have bent the fit away."""
        count = TIER_RANKS[0]
        expected = np.ascontiguousarray(match.expected[:count])
        pairs = single_pairs(self._field, expected, self._doubt(DRIFT, count) / 9, match.scatter)
        return [pair for pair in pairs if match.partners[pair[0, 0]] < 0]

    def _doubt(self, prior: Prior, count: int) -> Floats:
        """The variance of the largest peaks' places before any is paired."""
        return np.ascontiguousarray(self._design.T[:count] ** 2 @ self._deviations[prior].T ** 2)

    def _support(self, match: Match) -> Floats:
        """For each peak, the share of those that elute around it that have partners."""
        order, support = np.argsort(self._points[:, 0], kind="stable"), np.empty(len(self._points))
        support[order] = ndimage.gaussian_filter1d(1.0 * (match.partners[order] >= 0), len(order) / 25)
        return support

    def _is_complete(self, match: Match) -> bool:
        """Whether it is beyond doubt, and has missed no stretch of the run."""
        return match.is_decisive and bool(self._support(match).min() > DECISIVE_SHARE)

    def _core(self, match: Match) -> Ints:
        """Some pairs from the stretches of the run where the most peaks have partners."""
        support = self._support(match)
        pairs = match.pairs[np.argsort(-support[match.pairs[:, 0]], kind="stable")]
        pairs = pairs[: max(len(pairs) // 2, 3)]
        return pairs[:: len(pairs) // 15 + 1]

    def _grow(self, seed: Ints, prior: Prior, scatter: Floats) -> Match:
        log_odds, partners, expected, seen_at = grow(
            self._field,
            self._points,
            self._design,
            self._deviations[prior],
            scatter,
            np.array(seed, np.int64, order="C"),
        )
        return Match(log_odds - math.log(OPTIONS), partners, seen_at, expected, scatter, prior, self._guess)


def distinct(matches: list[Match]) -> list[Match]:
    """The best variant of each of the leading correspondences, best first."""
    kept: list[Match] = []
    for match in sorted(matches, key=lambda each: -each.log_odds):
        if len(kept) < FINALISTS and not any(match.agrees_with(better) for better in kept):
            kept.append(match)
    # One that is far behind will not catch up.
    return [match for match in kept if match is kept[0] or match.log_odds > kept[0].log_odds / 2 - 20]
