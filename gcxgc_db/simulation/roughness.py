"""What sets a real study apart from a tidy one: crowding, peak shapes, the detector's faults and living bottles."""

from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from ..domain.arrays import Floats, Points
from .instrument import Instrument
from .shapes import Shapes

# Compounds differ from the typical width and tail by these standard deviations of the logarithm.
WIDTH_SPREAD = 0.09
TAIL_SPREAD = 0.4
# The first column tails less than the second, and no tail is longer than this.
FIRST_COLUMN_TAIL = 0.6
MAX_SKEW = 0.6
# Of a peak that fills the column: how much wider it is in each dimension, and the skew of its front in the first.
OVERLOAD_WIDENING = np.array([0.25, 0.4])
OVERLOAD_SKEW = np.array([-0.35, 0.0])
# Wear widens peaks by this share of what it adds to their tails.
WEAR_WIDENING = 0.25
# Each bleed line's second-dimension time at the start and the end of the run, as shares of the period.
BLEED_LINES = ((0.06, 0.03), (0.92, 0.74))
BLEED_SIGMA_S = 0.05
# Bleed rises e-fold in this share of the run, as the oven warms.
BLEED_RISE = 0.22
# Spikes are between these many times the noise.
SPIKE_HEIGHTS = (15, 600)


@dataclass(frozen=True)
class Roughness:
    """How much of each fault a simulated study has. Zero switches one off."""

    crowding: float = 0.0
    """Minor compounds per constituent, which lie wherever chance puts them."""
    tailing: float = 0.0
    """The typical skew of a peak in the second dimension; see `Shapes`."""
    overload: float = 0.0
    """The share of the column's capacity that the largest peak fills on the first day."""
    wear: float = 0.0
    """By what share the tails have grown on the last day."""
    shot_noise: float = 0.0
    """The variance that each unit of signal adds."""
    spikes_per_min: float = 0.0
    bleed: float = 0.0
    """The height of the bleed lines at the end of the run, over the noise."""
    bottles: float = 0.0
    """The standard deviation of the logarithm of a bottle's activity."""
    lagging: float = 0.0
    """The share of the degradable constituents that only start to go after a lag."""

    def scaled(self, factor: float) -> Self:
        """With every fault multiplied by a factor."""
        return type(self)(*(factor * value for value in astuple(self)))

    def draw_shapes(self, instrument: Instrument, points: Points, rng: np.random.Generator) -> Shapes | None:
        """Each compound's shape as a trace on a new column; None if all have the instrument's own."""
        if not (self.tailing or self.overload or self.wear):
            return None
        sigma_s = instrument.sigmas_s(points) * rng.lognormal(0, WIDTH_SPREAD, points.shape)
        # A compound that sticks to one column tends to stick to the other.
        stickiness = rng.lognormal(0, TAIL_SPREAD, (len(points), 1)) * rng.lognormal(0, TAIL_SPREAD / 2, points.shape)
        return Shapes(sigma_s, self.tailing * stickiness * [FIRST_COLUMN_TAIL, 1])

    def in_run(self, shapes: Shapes, relative_volume: Floats, progress: float) -> Shapes:
        """The shapes in one run, from the volumes over the largest, and the share of the study that has passed."""
        load = self.overload * relative_volume[:, None]
        worn = self.wear * progress
        sigma_s = shapes.sigma_s * (1 + WEAR_WIDENING * worn) * (1 + OVERLOAD_WIDENING * load)
        skew = np.minimum(shapes.skew * (1 + worn), MAX_SKEW) + OVERLOAD_SKEW * load
        return Shapes(sigma_s, np.maximum(skew, -MAX_SKEW))

    def disturb(self, trace: Floats, instrument: Instrument, rng: np.random.Generator) -> Floats:
        """The trace with bleed lines, noise that grows with the signal, and spikes."""
        trace = trace.copy()
        if self.bleed:
            trace += self.bleed * instrument.noise * rng.lognormal(0, 0.15) * _bleed_lines(instrument)
        if self.shot_noise:
            trace += rng.normal(0, np.sqrt(self.shot_noise * np.maximum(trace - instrument.background, 0)))
        if self.spikes_per_min:
            count = rng.poisson(self.spikes_per_min * instrument.length_min)
            lowest, highest = np.log(SPIKE_HEIGHTS)
            heights = np.exp(rng.uniform(lowest, highest, count))
            trace[rng.integers(len(trace), size=count)] += instrument.noise * heights
        return trace


ROUGH = Roughness(
    crowding=3.0,
    tailing=0.2,
    overload=1.0,
    wear=0.5,
    shot_noise=0.05,
    spikes_per_min=0.4,
    bleed=80.0,
    bottles=0.1,
    lagging=0.25,
)
"""Meant to be about as hard as a gas oil, with 900 constituents in a run of 50 min."""


def _bleed_lines(instrument: Instrument) -> Floats:
    """Lines that reach a height of 1 at the end of the run."""
    times_s = instrument.times_s
    along = times_s / times_s[-1]
    lines = np.zeros(len(times_s))
    for start, end in BLEED_LINES:
        centre_s = instrument.period_s * (start + (end - start) * along)
        lines += np.exp(-0.5 * ((times_s % instrument.period_s - centre_s) / BLEED_SIGMA_S) ** 2)
    return np.asarray(lines * np.exp((along - 1) / BLEED_RISE))
