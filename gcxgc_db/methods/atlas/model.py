"""What an atlas holds: components with a place and a shape, and how each set-up shows them.

Most components are compounds. Others make up a neighbour's odd shape, or a piece of hump.
A component's shape in a run is the sum of four parts: its set-up's trend over the chromatogram, the run's own trend
(a worn column), the component's own departure, and some scatter.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ..compiled import vectorised
from ..lanes import add_scaled
from .frame import Frame, Pairs
from .peak_model import PARAMETERS, TAIL1, TAIL2, VOLUME, sigmas_of

# Trends are a quadratic, plus this many Gaussian bumps along the first dimension, whose span counts as 2.
# They overlap, so that a trend stays smooth.
BUMPS = 6
BUMP_WIDTH = 0.4
BUMP_HEIGHT = 0.5
PLACE_TERMS = 6 + BUMPS
# Three more terms let a trend depend on the component's own two tails, which wear lengthens, and on its load.
TERMS = PLACE_TERMS + 3
# These scale those terms, so that one prior suits all.
TAIL_GAIN = 3.0
LOAD_GAIN = 2.0
# Components further apart than this many standard deviations do not overlap enough to matter to each other.
NEIGHBOUR_SIGMAS = 4.0
# Added to a divisor that can be zero.
TINY = 1e-30


@dataclass(frozen=True)
class Setup:
    """How one set-up shows peaks. Widths across a modulation are logarithms of seconds."""

    sigmas: Floats
    """Of a typical peak, on the set-up's grid. Shifts in `trend` and `scatter` are in these units."""
    narrowest_sigma_s: float
    trend: Floats
    """Shape (TERMS, PARAMETERS)."""
    scatter: Floats
    """The standard deviation of each parameter from run to run."""
    drift: Floats
    """Shape (components, 2): how far overload moves each on the reference grid, per unit of volume."""
    capacity: float = np.inf
    """The volume at which a peak's load is a half."""


@dataclass(frozen=True)
class Atlas:
    """The components of a study, on the grid of its reference run."""

    frame: Frame
    bounds: Floats
    """The corners of the box over which trends vary. They are not extrapolated beyond."""
    places: Floats
    """Shape (components, 2). That of an overloaded component is where it lies when it is small."""
    departures: Floats
    """Shape (components, PARAMETERS): how each one's shape differs from the trend."""
    is_overloaded: Mask
    setups: dict[str, Setup]
    size_trend: Floats
    """Shape (PLACE_TERMS, PARAMETERS): the usual shape of a peak, on the reference grid."""

    def __len__(self) -> int:
        return len(self.places)

    def take(self, rows: Ints | Mask) -> Self:
        """Some of the components."""
        return replace(
            self,
            places=self.places[rows],
            departures=self.departures[rows],
            is_overloaded=self.is_overloaded[rows],
            setups={name: replace(setup, drift=setup.drift[rows]) for name, setup in self.setups.items()},
        )

    def extended(self, places: Floats) -> Self:
        """With more components, of the usual shape, at the end."""
        if not len(places):
            return self
        more = ((0, len(places)), (0, 0))
        return replace(
            self,
            places=np.r_[self.places, self.frame.wrapped(places)],
            departures=np.pad(self.departures, more),
            is_overloaded=np.pad(self.is_overloaded, more[0]),
            setups={name: replace(setup, drift=np.pad(setup.drift, more)) for name, setup in self.setups.items()},
        )

    @cached_property
    def sigmas(self) -> Floats:
        """The standard deviations of a usual peak at each component."""
        return sigmas_of(self.terms @ self.size_trend)

    @cached_property
    def terms(self) -> Floats:
        """The `place_terms` of the components."""
        return place_terms(self.places, self.bounds, self.frame)

    @cached_property
    def neighbours(self) -> tuple[Pairs, Floats]:
        """Each component with itself and with those that it overlaps, and their distance in standard deviations."""
        return self.near(self.places, NEIGHBOUR_SIGMAS)

    def near(self, sought: Floats, within: float) -> tuple[Pairs, Floats]:
        """Pairs of a place and a component that lies within some standard deviations, and that distance."""
        sigmas = self.sigmas
        reach = within * sigmas.max(axis=0, initial=1e-9)
        pairs = self.frame.pairs(sought, self.places, reach)
        distance = np.hypot(*(pairs.offset / sigmas[pairs.second]).T)
        close = distance < within
        return Pairs(pairs.first[close], pairs.second[close], pairs.offset[close]), distance[close]

    def is_clear(self, places: Floats, within: float) -> Mask:
        """Which places have no component within some standard deviations."""
        return ~np.isin(np.arange(len(places)), self.near(places, within)[0].first)


def place_terms(places: Floats, bounds: Floats, frame: Frame) -> Floats:
    """The terms of a trend that depend on the place alone: shape (n, PLACE_TERMS)."""
    scaled = (2 * (places - bounds[0]) / (bounds[1] - bounds[0]) - 1).clip(-1, 1)
    x, y = scaled.T if frame.period_s else (scaled[:, 1], np.zeros(len(places)))
    bumps = BUMP_HEIGHT * np.exp(-(((x[:, None] - np.linspace(-1, 1, BUMPS)) / BUMP_WIDTH) ** 2))
    return np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y, bumps])


def trend_terms(of_place: Floats, departures: Floats, load: Floats) -> Floats:
    """All terms of a trend: shape (n, TERMS). `load` runs from 0, for a small peak, to 1."""
    return np.column_stack([of_place, TAIL_GAIN * departures[:, [TAIL1, TAIL2]], LOAD_GAIN * load])


def ridge_step(terms: Floats, gradient: Floats, curvature: Floats, trend: Floats, prior_sd: Floats) -> Floats:
    """A Newton step for the coefficients of a trend, each with a Gaussian prior around zero.

    Args:
        terms: Shape (n, terms).
        gradient: Shape (n, PARAMETERS): of the log-likelihood, by each peak's expected parameters.
        curvature: The same shape: its curvature.
        trend: Shape (terms, PARAMETERS): the coefficients so far.
        prior_sd: Per parameter.
    """
    pull = terms.T @ gradient - trend / prior_sd**2
    pull[:, VOLUME] = 0
    matrices = _weighted_products(terms, curvature) + np.eye(terms.shape[1])[:, :, None] / prior_sd**2
    return np.asarray(np.linalg.solve(matrices.T, pull.T[:, :, None])[:, :, 0].T)


@vectorised
def _weighted_products(terms: Floats, weights: Floats) -> Floats:
    """Shape (terms, terms, PARAMETERS): the sum of each two terms' products, under each parameter's weights."""
    count = terms.shape[1]
    sums = np.zeros((count, count, PARAMETERS))
    for n in range(len(terms)):
        for a in range(count):
            for b in range(a + 1):
                add_scaled(sums[a, b], weights[n], terms[n, a] * terms[n, b], PARAMETERS)
    for a in range(count):
        for b in range(a):
            add_scaled(sums[b, a], sums[a, b], 1.0, PARAMETERS)
    return sums
