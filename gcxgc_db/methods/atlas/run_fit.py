"""An atlas as it is being fitted to one run."""

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Singles
from ..compiled import compiled
from ..tracking.tracks import AlignedRun
from .blurring import blur
from .canvas import Canvas
from .model import TERMS, Atlas, place_terms, ridge_step, trend_terms
from .overlap import NO_NEIGHBOUR, precision_alone, volume_variances
from .peak_model import (
    COLUMN,
    PARAMETERS,
    PLACE,
    ROW,
    SHAPE,
    TAIL1,
    TAIL2,
    TILT,
    VOLUME,
    WIDTH1,
    WIDTH2,
    Footprints,
    draw_all,
    outline,
    sigmas_of,
    top_per_volume,
)
from .profiles import MAX_TAIL, profiles
from .sweeps import fit_peaks, fit_volumes
from .valleys import Valleys

# No shape is exact: a pixel is trusted no better than to this share of the signal around it.
SHAPE_ERROR = 0.06
# Only a peak this far above the noise of a raw point shows where it lies, and what shape it has.
PLACE_SNR = 1.0
SHAPE_SNR = 10.0
# The priors of a run's own trend, and the limits of its scatter, per parameter. Shifts are in standard deviations of a
# typical peak, but for the scatter across a modulation, which is in the peak's own width.
TREND_SD = np.array([1, 0.15, 0.15, 0.05, 0.05, 0.05, 0.05, 0.05])
LEAST_SCATTER = np.array([1, 0.03, 0.03, 0.012, 0.012, 0.012, 0.012, 0.012])
MOST_SCATTER = np.array([1, 0.7, 0.7, 0.03, 0.03, 0.03, 0.03, 0.08])
# The scatter is estimated from the peaks that say at least this much of a parameter, if they are that many.
INFORMATIVE = 0.15
LEAST_INFORMATIVE = 20
MEDIAN_CHI_SQUARED = 0.455
# A peak that overloads the column scatters this many times more in shape, and at least this far in place.
OVERLOAD_SCATTER = 4.0
OVERLOAD_SHIFT = 0.5
# Peaks enter a trend as Student's t with these degrees of freedom, since some hide a second compound.
DEGREES_OF_FREEDOM = 4
# Neighbours move in the same sweep, so a full step of the trend would overshoot.
TREND_DAMPING = 0.7
# Beyond these widths, in modulations, a peak is a spike in one of them or a line along many.
WIDTH1_LIMITS = np.log([0.05, 8])
# A narrower peak would fall between the pixels.
NARROWEST_PIXELS = 0.4
# A run without modulation has none of these, so a prior this tight holds them.
MODULATED_ONLY = [ROW, WIDTH1, TAIL1, TILT]
FIXED_SD = 1e-4
# A volume's error allows for the nearest four neighbours. Further ones add little to it, and cost much.
CLUSTER_SIZE = 5
# An overloaded component starts from a detected peak within this many standard deviations of where it should be.
OVERLOAD_START_SIGMAS = 2.0
# The alignment counts as straight over this many standard deviations, so a place that moves less is not carried anew.
STRAIGHT_SIGMAS = 0.5
# Passes over the volumes alone that bring those of a new atlas near enough for a full step.
FIRST_SWEEPS = 6
# One step changes the variance of the scatter by no more than these factors.
SCATTER_CHANGE_LIMITS = (0.3, 3)
# How many of its leading parameters a peak has fitted: the volume, also the place, or all.
VOLUME_ONLY = ROW
VOLUME_AND_PLACE = WIDTH1


def clusters_of(atlas: Atlas) -> Ints:
    """Shape (components, CLUSTER_SIZE): each component, then its nearest neighbours, then NO_NEIGHBOUR."""
    clusters = np.full((len(atlas), CLUSTER_SIZE), NO_NEIGHBOUR)
    clusters[:, 0] = np.arange(len(atlas))
    pairs, _ = atlas.neighbours
    is_other = pairs.first != pairs.second
    first = pairs.first[is_other]
    second = pairs.second[is_other]
    rank = np.arange(len(first)) - np.searchsorted(first, first) + 1
    is_near = rank < CLUSTER_SIZE
    clusters[first[is_near], rank[is_near]] = second[is_near]
    return clusters


class RunFit:
    """The peaks and the baseline of one run, in the pixels of its canvas. Each call of `step` improves them."""

    peaks: Floats
    """Shape (components, PARAMETERS). The next four have the same shape."""
    expected: Floats
    """The mean of each parameter's prior."""
    spread: Floats
    """Its standard deviation."""
    gradient: Singles
    """Of the log-likelihood by `expected`, in the last step."""
    curvature: Singles
    """Its second derivative, with the sign turned."""
    located: Floats
    """Shape (components, 2): the pixels to which the alignment carried the places `located_from`."""
    located_from: Floats
    gain: Floats
    """Shape (components, 2): pixels per step on the reference grid."""
    terms: Floats
    """Shape (components, PLACE_TERMS); see `place_terms`."""
    feet: Footprints
    weights: Floats
    """One per pixel, in time order."""
    residual: Floats
    """The signal less the baseline and the peaks, in the same order."""

    def __init__(self, run: AlignedRun, canvas: Canvas, atlas: Atlas) -> None:
        self.run = run
        self.canvas = canvas
        setup = atlas.setups[run.setup]
        self.sigmas = setup.sigmas / canvas.pixel
        """Of a typical peak."""
        self.unit = np.ones(PARAMETERS)
        """From the units of a trend to pixels."""
        self.unit[PLACE] = self.sigmas
        self.is_free = np.arange(PARAMETERS) != VOLUME
        self.is_free[MODULATED_ONLY] = bool(run.period_s)
        self.trend = np.zeros((TERMS, PARAMETERS))
        self.scatter = setup.scatter.copy()
        misalignment = canvas.frame.to_grid(run.scatter[None])[0] / setup.sigmas
        self.scatter[PLACE] = np.fmin(np.fmax(self.scatter[PLACE], misalignment), MOST_SCATTER[PLACE])
        self._detected = canvas.to_pixels(canvas.frame.to_grid(run.peaks.points)).T.copy()
        self.valleys = Valleys(canvas, self.sigmas)
        self.peaks = np.zeros((0, PARAMETERS))
        self.located = self.located_from = self.gain = np.zeros((0, 2))
        self.adopt(atlas, np.zeros(0, int))

    def adopt(self, atlas: Atlas, kept: Ints) -> None:
        """Change to an atlas whose first components are the `kept` ones of the last. Any further ones are new."""
        new = slice(len(kept), None)
        self.peaks, self.located, self.located_from, self.gain = (
            np.r_[each[kept], np.zeros((len(atlas) - len(kept), each.shape[1]))]
            for each in (self.peaks, self.located, self.located_from, self.gain)
        )
        is_stale = (np.abs(atlas.places - self.located_from) * self.gain > STRAIGHT_SIGMAS * self.sigmas).any(axis=1)
        is_stale[new] = True
        self._locate(atlas, is_stale)
        self.terms = atlas.terms
        for k in (np.flatnonzero(atlas.is_overloaded[new]) + len(kept)).tolist():
            self.peaks[k, VOLUME] = self._overloaded_volume(atlas, k)
        self._expect(atlas)
        self.peaks[new, ROW:] = self.expected[new, ROW:]
        if self.run.period_s:  # A component may have gone round the edge, and its peak goes with it.
            turns = np.rint((self.expected[:, COLUMN] - self.peaks[:, COLUMN]) / self.canvas.width)
            self.peaks[:, PLACE] += turns[:, None] * [-1, self.canvas.width]
        self.reweigh()
        self.feet = self._outline(self.snr)
        self.residual = self.valleys.above.ravel().copy()
        draw_all(self.peaks, self.feet, self.canvas.width, profiles(), self.residual)
        self._fit_volumes(sweeps=FIRST_SWEEPS)

    def _locate(self, atlas: Atlas, which: Mask) -> None:
        """Carry some of the atlas's places into this run."""
        places = atlas.places[which]
        points = self.run.transform.inverse(atlas.frame.to_times(places))
        stretch = np.nan_to_num(self.run.transform.stretch(points), nan=1)
        self.located[which] = self.canvas.to_pixels(self.canvas.frame.to_grid(points))
        self.located_from[which] = places
        if self.run.period_s and atlas.frame.period_s:
            per_step = np.array([atlas.frame.period_s / self.run.period_s, 1]) / stretch
        else:
            per_step = np.column_stack([np.ones(len(places)), 1 / stretch[:, 0]])
        self.gain[which] = per_step / self.canvas.pixel

    def reweigh(self) -> None:
        """Weigh each pixel by its noise, and by the signal around it, which no shape fits exactly."""
        sigmas = self.sigmas * [len(self.canvas.signal) > 1, 1]
        around = blur(np.maximum(self.valleys.above, 0), sigmas)
        self.weights = (1 / (self.canvas.variance + (np.float32(SHAPE_ERROR) * around) ** 2)).ravel()

    def step(self, atlas: Atlas, blocks: Ints) -> Singles:
        """Improve every peak, the baseline, and the run's trend and scatter.

        Afterwards `gradient` and `curvature` hold what this run says of each parameter of each component.
        Returns the curvature within each of the `blocks` in full; see `Evidence`.
        """
        terms = self._expect(atlas)
        snr = self.snr
        point_snr = snr / np.sqrt(self.canvas.points_per_pixel)
        free = np.select([point_snr > SHAPE_SNR, point_snr > PLACE_SNR], [PARAMETERS, VOLUME_AND_PLACE], VOLUME_ONLY)
        feet = self._outline(snr)
        self.gradient, self.curvature, block_curvatures = fit_peaks(
            self.peaks,
            self.expected,
            self.spread,
            free,
            blocks,
            self.feet,
            feet,
            self.weights,
            self.residual,
            self.canvas.width,
            profiles(),
        )
        self.feet = feet
        self._fit_volumes(sweeps=1)
        self.valleys.follow(self.residual.reshape(self.canvas.signal.shape))
        self._follow_trend(terms, np.flatnonzero((free == PARAMETERS) & ~atlas.is_overloaded))
        return block_curvatures

    @property
    def tops(self) -> Floats:
        """The height of each peak."""
        return np.asarray(self.peaks[:, VOLUME] * top_per_volume(self.peaks))

    @property
    def snr(self) -> Floats:
        """The height of each peak over the noise of a pixel."""
        return np.asarray(self.tops / self.canvas.sample(self.canvas.noise, self.peaks[:, PLACE]))

    @property
    def point_snr(self) -> Floats:
        """The height of each peak over the noise of a raw point."""
        return np.asarray(self.snr / np.sqrt(self.canvas.points_per_pixel))

    @property
    def is_covered(self) -> Mask:
        """Which components lie within the recorded signal."""
        return self.canvas.covers(self.expected[:, PLACE])

    def volumes(self, clusters: Ints) -> tuple[Floats, Floats]:
        """Each volume in signal × seconds, and its variance, which is infinite where the run does not reach."""
        precision = precision_alone(self.feet, self.weights) * self.is_covered
        width = self.canvas.width if self.run.period_s else 0
        variance = volume_variances(self.peaks, sigmas_of(self.peaks), self.spread, precision, clusters, width)
        seconds = self.canvas.pixel[1]
        return self.peaks[:, VOLUME] * seconds, variance * seconds**2

    def to_reference(self, atlas: Atlas, pixels: Floats) -> Floats:
        """Pixels of this run on the reference grid, allowing for the run's trend."""
        transform = self.run.transform
        places = atlas.frame.to_grid(transform.forward(self.canvas.frame.to_times(self.canvas.to_places(pixels))))
        terms = place_terms(places, atlas.bounds, atlas.frame)
        shift = terms @ self.trend[: terms.shape[1], PLACE] * self.sigmas
        return np.asarray(places - shift / np.median(self.gain, axis=0)) if len(self.gain) else places

    def _expect(self, atlas: Atlas) -> Floats:
        """Set each parameter's prior, and return the terms of the trend."""
        setup = atlas.setups[self.run.setup]
        volume = self.peaks[:, VOLUME] * self.canvas.pixel[1]
        load = volume / (volume + setup.capacity)
        terms = trend_terms(self.terms, atlas.departures, load)
        expected = terms @ ((setup.trend + self.trend) * self.unit)
        expected += atlas.departures
        expected[:, PLACE] += (
            self.located + (atlas.places - self.located_from + setup.drift * volume[:, None]) * self.gain
        )
        expected[:, WIDTH1] = expected[:, WIDTH1].clip(*WIDTH1_LIMITS)
        expected[:, WIDTH2] = np.maximum(expected[:, WIDTH2] - np.log(self.canvas.pixel[1]), np.log(NARROWEST_PIXELS))
        for tail in (TAIL1, TAIL2):
            expected[:, tail] = expected[:, tail].clip(-MAX_TAIL, MAX_TAIL)

        # Transposed, because NumPy is slow on short rows.
        spread = np.repeat(np.where(self.is_free, self.scatter * self.unit, FIXED_SD)[:, None], len(atlas), axis=1)
        spread[COLUMN] = self.scatter[COLUMN] * np.exp(expected[:, WIDTH2])
        excess = self.is_free[:, None] * np.maximum(load**2, atlas.is_overloaded)
        spread[SHAPE] *= 1 + (OVERLOAD_SCATTER - 1) * excess[SHAPE]
        spread[PLACE] = np.maximum(spread[PLACE], OVERLOAD_SHIFT * self.sigmas[:, None] * excess[PLACE])
        spread[VOLUME] = np.inf
        self.expected = expected
        self.spread = spread.T.copy()
        return terms

    def _overloaded_volume(self, atlas: Atlas, k: int) -> float:
        """A first volume for an overloaded component: that of the largest detected peak that lies as it should."""
        volumes = self.run.peaks.volume
        speed = atlas.setups[self.run.setup].drift[k] * self.gain[k]
        rows, columns = (
            (self._detected[i] - self.located[k, i] - volumes * speed[i]) / self.sigmas[i] for i in range(2)
        )
        fits = rows**2 + columns**2 < OVERLOAD_START_SIGMAS**2
        return float(volumes[fits].max(initial=0) / self.canvas.pixel[1])

    def _outline(self, snr: Floats) -> Footprints:
        # Compiled loops check no index, so a value that is not finite must not reach them.
        peaks = np.asarray_chkfinite(self.peaks)
        rows, width = self.canvas.signal.shape
        return outline(peaks, np.nan_to_num(snr), rows, width, profiles())

    def _fit_volumes(self, sweeps: int) -> None:
        fit_volumes(self.peaks, self.feet, self.weights, self.residual, sweeps)

    def _follow_trend(self, terms: Floats, strong: Ints) -> None:
        """Move the run's trend to where its strong peaks are, and set the scatter to what they show around it."""
        gradient, curvature, chi_squared = _robust_evidence(
            self.gradient, self.curvature, self.spread, self.unit * self.is_free, strong
        )
        self.trend += TREND_DAMPING * ridge_step(terms[strong], gradient, curvature, self.trend, TREND_SD)
        informative = np.isfinite(chi_squared).sum(axis=1)
        for i in np.flatnonzero(informative >= LEAST_INFORMATIVE):
            middle = informative[i] // 2
            excess = np.partition(chi_squared[i], middle)[middle] / MEDIAN_CHI_SQUARED
            self.scatter[i] *= np.sqrt(excess.clip(*SCATTER_CHANGE_LIMITS))
            self.scatter[i] = min(max(self.scatter[i], LEAST_SCATTER[i]), MOST_SCATTER[i])


@compiled
def _robust_evidence(
    gradient: Singles, curvature: Singles, spread: Floats, unit: Floats, chosen: Ints
) -> tuple[Floats, Floats, Floats]:
    """The gradient and curvature of the chosen peaks in the units of a trend, with outliers weighed down.

    Also their χ², of shape (PARAMETERS, chosen), which is infinite where a peak says little of the parameter.
    """
    gradients = np.empty((len(chosen), PARAMETERS))
    curvatures = np.empty((len(chosen), PARAMETERS))
    chi_squared = np.empty((PARAMETERS, len(chosen)))
    for n, k in enumerate(chosen):
        for i in range(PARAMETERS):
            pull, stiffness = gradient[k, i] * unit[i], curvature[k, i] * unit[i] ** 2
            misfit = pull**2 / max(stiffness, 1e-12)
            weight = (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM + misfit)
            gradients[n, i], curvatures[n, i] = pull * weight, stiffness * weight
            chi_squared[i, n] = misfit if stiffness * spread[k, i] ** 2 > INFORMATIVE * unit[i] ** 2 else np.inf
    return gradients, curvatures, chi_squared
