"""Searching for the correspondence between the largest peaks of two runs."""

import math
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from .growth import grow
from .pattern import Field, Pattern
from .seeds import constellations, single_pairs
from .surface import DRIFT, NEW_SETUP, Basis, Prior, box_around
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
    residuals: Points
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
    def is_decisive(self) -> bool:
        """Whether searching further is pointless."""
        return self.log_odds > DECISIVE_LOG_ODDS and len(self.pairs) > DECISIVE_SHARE * len(self.partners)

    def agrees_with(self, other: "Match") -> bool:
        """Whether they are variants of one correspondence."""
        same = (self.partners >= 0) & (self.partners == other.partners)
        return bool(same.sum() > min(len(self.pairs), len(other.pairs)) / 3)


def robust_scatter(residuals: Points, guess: Floats, least: Floats) -> Floats:
    """The standard deviation of residuals, unmoved by outliers. With few of them, it stays near the guess."""
    measured, trust = 1.4826 * np.median(abs(residuals), axis=0), len(residuals) / (len(residuals) + 6)
    return np.asarray(np.maximum(np.sqrt(trust * measured**2 + (1 - trust) * guess**2), least))


class Search:
    """The search for partners of the source's peaks, from where a guess puts them."""

    def __init__(self, source: Pattern, target: Pattern, field: Field, guess: Transform) -> None:
        points = source.moved(guess)
        self._target, self._field, self._guess, self._points = target, field, guess, points[:LARGEST]
        self._basis = Basis.spline(box_around(points, target.points))
        self._design = np.ascontiguousarray(self._basis.design(self._points).T)
        self._scatter = np.maximum(source.scatter, target.scatter)
        self._least_scatter = np.maximum(source.least_scatter, target.least_scatter)

    def nearby(self) -> list[Match]:
        """The best distinct matches, best first, if the runs differ only by drift."""
        return self._try(DRIFT, [])

    def anywhere(self) -> list[Match]:
        """The best distinct matches, best first, whatever the set-ups."""
        seeds = constellations(self._points, self._target.points, self._scatter, self._field.is_1d)
        return self._try(NEW_SETUP, seeds)

    def _try(self, prior: Prior, seeds: list[Ints]) -> list[Match]:
        deviations = self._deviations(prior)
        doubt = np.ascontiguousarray(self._design.T**2 @ deviations.T**2)
        seeds = single_pairs(self._field, self._points, doubt, self._scatter, 30) + seeds
        finalists: list[Match] = []
        for factor in SCATTER_FACTORS:
            grown: list[Match] = []
            known: set[tuple[int, ...]] = set()
            for seed in seeds:
                if tuple(seed[0]) not in known:
                    grown.append(self._grow(seed, prior, deviations, self._scatter * factor))
                    if grown[-1].log_odds > 0:
                        known.update(map(tuple, grown[-1].pairs))
                    if prior is DRIFT and grown[-1].is_decisive and len(grown[-1].pairs) > 0.7 * len(self._points):
                        break
            finalists = distinct([*finalists, *(self._polish(match) for match in distinct(grown)[:FINALISTS])])
            if finalists and finalists[0].is_decisive:
                break
        return finalists

    def _polish(self, match: Match) -> Match:
        """Grow again with the scatter that the pairs show, and under either prior, while that adds evidence."""
        for _ in range(4 if len(match.pairs) >= 3 else 0):
            scatter = robust_scatter(match.residuals, match.scatter, self._least_scatter)
            seed = match.pairs[(abs(match.residuals) <= 1.5 * scatter).all(axis=1)]
            seed = seed[:: len(seed) // 25 + 1]
            again = [self._grow(seed, prior, self._deviations(prior), scatter) for prior in (DRIFT, NEW_SETUP)]
            before, match = match, max([match, *again], key=lambda each: each.log_odds)
            if match.log_odds < before.log_odds + max(1, 0.1 * before.log_odds):
                break
        return match

    def _deviations(self, prior: Prior) -> Floats:
        return np.asarray(prior.deviations(self._basis) * [[1], [not self._field.is_1d]])

    def _grow(self, seed: Ints, prior: Prior, deviations: Floats, scatter: Floats) -> Match:
        log_odds, partners, expected, seen_at = grow(
            self._field, self._points, self._design, deviations, scatter, np.ascontiguousarray(seed, np.int64)
        )
        residuals = (seen_at - expected)[partners >= 0]
        return Match(log_odds - math.log(OPTIONS), partners, seen_at, residuals, scatter, prior, self._guess)


def distinct(matches: list[Match]) -> list[Match]:
    """The best variant of each of the leading correspondences, best first."""
    kept: list[Match] = []
    for match in sorted(matches, key=lambda each: -each.log_odds):
        if len(kept) < FINALISTS and not any(match.agrees_with(better) for better in kept):
            kept.append(match)
    # One that is far behind will not catch up.
    return [match for match in kept if match is kept[0] or match.log_odds > kept[0].log_odds / 2 - 20]
