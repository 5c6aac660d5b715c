"""Which peaks two runs share: the search from every start, from the likeliest change to the widest."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...domain.arrays import Ints
from .field import Field, Side, field_of
from .search import LANDMARKS, Match, Search, distinct
from .surface import Surface
from .transform import Transform

# A match with these log odds is safe enough not to be looked for from the other side too.
ONE_WAY_LOG_ODDS = 20.0
# Drift is what one expects of a set-up, so these are enough to look no further if many landmarks are paired.
DRIFT_LOG_ODDS = 12.0

Way = Callable[[Search], list[Match]]


class Comparison:
    """Two runs, ready to be searched. The `source` is aligned to the `target`."""

    def __init__(self, source: Side, target: Side, is_1d: bool) -> None:
        self.source = source
        self.target = target
        self.is_1d = is_1d
        self.unmoved = Transform((), source.pattern.wrapping, target.pattern.wrapping, is_1d)

    @cached_property
    def field(self) -> Field:
        """The target, as the source's peaks are looked for in it."""
        return field_of(self.source, self.target, self.is_1d)

    def guess_from(self, start: Transform) -> Transform:
        """Another run's transform, as a guess for this one."""
        if not start.shifts or start.is_1d != self.is_1d:
            return self.unmoved
        source = replace(self.unmoved.source, seam=start.source.seam)
        target = replace(self.unmoved.target, seam=start.target.seam)
        return Transform(start.shifts, source, target, self.is_1d)

    def matches(self, near: Transform | None, by_indices: Surface | None) -> list[Match]:
        """The distinct correspondences, best first. Searches go on, ever wider, until one settles the matter.

        Args:
            near: A guess that should be right but for drift.
            by_indices: The shift of the first dimension that retention indices give.
        """
        matches: list[Match] = []
        for guess, way in self._searches(near, by_indices):
            matches = distinct(matches + way(self._forwards(guess)))
            if self._is_target_more_telling and not (matches and matches[0].log_odds > ONE_WAY_LOG_ODDS):
                matches = distinct(matches + self._backwards(guess, way))
            if matches and (matches[0].is_decisive or (way is Search.nearby and _is_plain_drift(matches[0]))):
                break
        return matches

    def glance(self, near: Transform | None) -> float:
        """How alike the runs are: the log odds of a short search, from a guess that should be nearly right if any."""
        return self._forwards(near or self.unmoved).glance(is_near=near is not None)

    def _searches(self, near: Transform | None, by_indices: Surface | None) -> Iterator[tuple[Transform, Way]]:
        if near:
            yield near, Search.nearby
            yield near, Search.shifted
        if by_indices:
            yield replace(self.unmoved, shifts=(by_indices,)), Search.shifted
        if near is not self.unmoved:
            yield self.unmoved, Search.shifted
        yield self.unmoved, Search.anywhere

    @property
    def _is_target_more_telling(self) -> bool:
        """It is easier to find a few peaks among many than to guess which of many are among the few."""
        target = self.target.pattern
        return len(target) < len(self.source.pattern) or bool(target.is_standard.any())

    def _forwards(self, guess: Transform, known: Ints | None = None) -> Search:
        return Search(self.source, self.target, self.field, guess, self.source.pattern.moved(guess), known)

    def _backwards(self, guess: Transform, way: Way) -> list[Match]:
        """Look for the target's peaks in the source."""
        points = np.nan_to_num(guess.inverse_unwrapped(guess.target.unwrap(self.target.pattern.points)))
        found = way(Search(self.target, self.source, self._backward_field, guess, points))
        promising = [match for match in found if match.is_promising]
        return [self._forwards(guess, match.pairs[:LANDMARKS, 1]).turned_round(match) for match in promising]

    @cached_property
    def _backward_field(self) -> Field:
        return field_of(self.target, self.source, self.is_1d)


def _is_plain_drift(match: Match) -> bool:
    return match.log_odds > DRIFT_LOG_ODDS and match.pairs_many
