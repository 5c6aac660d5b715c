"""A simulated GC×GC instrument: where compounds elute, and what its detector records."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr, ndtr

from ..domain.arrays import Floats, Ints, Points
from ..domain.signal import Ions
from ..domain.spectra import Spectra
from .shapes import Shapes, density, eluted, reach

# How far a peak is drawn, in standard deviations: both ways in the first dimension, and behind and ahead in the second.
REACH1, REACH2 = 4.5, (-5.0, 9.0)
# Peaks widen in the second dimension by this share per second of retention.
WIDENING_PER_S = 0.3
# The oven is warmer at each modulation, so a slice elutes earlier by this share per first-dimension standard deviation.
SLANT = 0.002


@dataclass(frozen=True)
class Instrument:
    """A set-up. Mixtures are placed as on an instrument with the default `stretch` and `shift`."""

    name: str = "fid-old"
    detector: str = "FID"
    period_s: float = 5.0
    rate_hz: float = 100.0
    length_min: float = 50.0
    gain: float = 1.0
    noise: float = 2.0
    background: float = 300.0
    sigma1_s: float = 3.6
    sigma2_s: float = 0.03
    """Of an unretained compound; peaks widen by 30% per second of retention."""
    tailing: float = 0.6
    """The time constant of the exponential tail, in second-dimension standard deviations."""
    stretch: tuple[float, float] = (1.0, 1.0)
    shift: tuple[float, float] = (0.0, 0.0)

    @property
    def times_s(self) -> Floats:
        """When each point is recorded."""
        return np.arange(round(self.length_min * 60 * self.rate_hz), dtype=np.float64) / self.rate_hz

    def retention(self, points: Points, rng: np.random.Generator | None = None) -> Points:
        """Where compounds elute, before wrap-around; with `rng`, as drifted in one run."""
        moved = points * self.stretch + self.shift
        if rng is not None:
            along = moved[:, 0] / self.length_min
            moved[:, 0] += np.polyval(rng.normal(0, [0.04, 0.04, 0.05]), along) + rng.normal(0, 0.005, len(along))
            moved[:, 1] *= 1 + np.polyval(rng.normal(0, 0.008, 2), along)
            moved[:, 1] += rng.normal(0, 0.02) + rng.normal(0, 0.003, len(along))
        return moved

    def sigmas_s(self, points: Points) -> Floats:
        """The standard deviations of peaks at `points`, in seconds in both dimensions, without tails or modulation."""
        sigma2_s = self.sigma2_s * (1 + WIDENING_PER_S * np.maximum(points[:, 1], 0))
        return np.column_stack([np.full(len(points), self.sigma1_s), sigma2_s])

    def apexes(self, points: Points, volumes: Floats, shapes: Shapes | None = None) -> tuple[Floats, Floats]:
        """Each peak's height, and its share of the signal of all peaks at its own apex."""
        owner, point, signal = self._profiles(points, shapes)
        signal = signal * volumes[owner] * self.gain
        height = np.zeros(len(points))
        np.maximum.at(height, owner, signal)
        is_apex = (signal == height[owner]) & (signal > 0)
        share = np.zeros(len(points))
        share[owner[is_apex]] = signal[is_apex] / np.bincount(point, signal)[point[is_apex]]
        return height, share

    def record(
        self, points: Points, volumes: Floats, rng: np.random.Generator, hump: float = 0.0, shapes: Shapes | None = None
    ) -> Floats:
        """The trace of compounds at `points` (from `retention`), over an unresolved hump of the given height.

        Without `shapes`, peaks are Gaussian in the first dimension and have the instrument's `tailing` in the second.
        """
        times = self.times_s
        owner, point, signal = self._profiles(points, shapes)
        trace = np.bincount(point, signal * volumes[owner] * self.gain, len(times))
        along, up = times / times[-1], times % self.period_s / self.period_s
        trace += hump * self.gain * np.sin(np.pi * along) ** 4 * np.sin(np.pi * up) ** 6
        return np.asarray(trace + self.background * (1 + 0.1 * along**2) + rng.normal(0, self.noise, len(times)))

    def record_ions(self, points: Points, volumes: Floats, spectra: Spectra, rng: np.random.Generator) -> Ions:
        """The scans of a mass spectrometer, for spectra in whole masses. A compound's volume is that of its total.

        Every scan has the ions of column bleed, and ions that are no larger than the noise are not recorded.
        """
        count, bleed = len(self.times_s), np.array([73, 207, 281])
        owner, point, signal = self._profiles(points)
        elution = sparse.csr_array((signal * volumes[owner] * self.gain, (point, owner)), (count, len(points)))
        share = spectra.intensity / np.bincount(spectra.owner, spectra.intensity)[spectra.owner]
        masses = int(max(spectra.mz.max(initial=0), bleed.max())) + 1
        fragments = sparse.csr_array((share, (spectra.owner, spectra.mz.astype(int))), (len(points), masses))
        everywhere = np.repeat(np.arange(count), len(bleed)), np.tile(bleed, count)
        background = sparse.csr_array((np.full(count * len(bleed), self.background / 3), everywhere), (count, masses))
        scans = (elution @ fragments + background).sorted_indices().tocoo()
        ion_noise = self.noise / np.sqrt(len(bleed))
        counts = scans.data + rng.normal(
            0, np.hypot(ion_noise, 0.01 * (scans.data - np.isin(scans.col, bleed) * self.background / 3))
        )
        # Far out on a peak's skirts, noise alone would pass the threshold and add a pedestal to its true volume.
        seen = (counts > ion_noise) & (scans.data > ion_noise / 2)
        return Ions(scans.row[seen].astype(np.int64), scans.col[seen].astype(np.float64), counts[seen])

    def _profiles(self, points: Points, shapes: Shapes | None = None) -> tuple[Ints, Ints, Floats]:
        """Compound, point index and signal of every point under every peak, for volumes of 1 signal × second."""
        return self._uniform_profiles(points) if shapes is None else self._shaped_profiles(points, shapes)

    def _shaped_profiles(self, points: Points, shapes: Shapes) -> tuple[Ints, Ints, Floats]:
        apex_s = points[:, 0] * 60
        sigma1_s, sigma2_s = shapes.sigma_s.T
        skew1, skew2 = shapes.skew.T
        first, last = ((apex_s + sigma1_s * reach(z, skew1)) / self.period_s for z in (-REACH1, REACH1))
        owner, modulation = _whole_numbers_between(first - 0.5, last + 0.5)
        offset = (modulation * self.period_s - apex_s[owner]) / sigma1_s[owner]
        half = self.period_s / sigma1_s[owner] / 2
        share = eluted(offset + half, skew1[owner]) - eluted(offset - half, skew1[owner])

        centre_s = modulation * self.period_s + points[owner, 1] * (1 - SLANT * offset)
        first, last = ((centre_s + (sigma2_s * reach(z, skew2))[owner]) * self.rate_hz for z in (-REACH1, REACH1))
        of_slice, point = _whole_numbers_between(np.maximum(first, 0), np.minimum(last, len(self.times_s) - 1))
        owner = owner[of_slice]
        z = (point / self.rate_hz - centre_s[of_slice]) / sigma2_s[owner]
        return owner, point, share[of_slice] * density(z, skew2[owner]) / sigma2_s[owner]

    def _uniform_profiles(self, points: Points) -> tuple[Ints, Ints, Floats]:
        spread = int(np.ceil(REACH1 * self.sigma1_s / self.period_s))
        modulation = np.rint(points[:, :1] * 60 / self.period_s) + np.arange(-spread, spread + 1)
        offset = (modulation * self.period_s - points[:, :1] * 60) / self.sigma1_s
        half = self.period_s / self.sigma1_s / 2
        share = ndtr(offset + half) - ndtr(offset - half)
        sigma2 = self.sigmas_s(points)[:, 1, None, None]
        centre_s = (modulation * self.period_s + points[:, 1:] * (1 - SLANT * offset))[..., None]
        widest = sigma2.max(initial=self.sigma2_s) * self.rate_hz
        point = np.rint(centre_s * self.rate_hz).astype(np.int64) + np.arange(
            int(REACH2[0] * widest), int(REACH2[1] * widest)
        )
        z = (point / self.rate_hz - centre_s) / sigma2
        signal = share[..., None] * self._shape(z) / sigma2
        kept = (point >= 0) & (point < len(self.times_s)) & (z > REACH2[0]) & (z < REACH2[1])
        return np.nonzero(kept)[0], point[kept], signal[kept]

    def _shape(self, z: Floats) -> Floats:
        """An exponentially modified Gaussian of unit area, moved so that its apex is at 0."""
        rate, grid = 1 / self.tailing, np.linspace(-8, 16, 4801)
        curve = rate * np.exp(rate**2 / 2 - rate * grid + log_ndtr(grid - rate))
        return np.asarray(np.interp(z, grid - grid[np.argmax(curve)], curve))


def _whole_numbers_between(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """For every whole number within any of the ranges, the index of that range and the number."""
    first = np.ceil(low).astype(np.int64)
    count = np.maximum(np.floor(high).astype(np.int64) - first + 1, 0)
    which = np.repeat(np.arange(len(first)), count)
    return which, np.arange(len(which)) - (np.cumsum(count) - count - first)[which]
