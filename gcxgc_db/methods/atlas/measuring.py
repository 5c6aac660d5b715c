"""Measuring the constituents of an atlas in one run. Nothing here depends on any other run."""

from dataclasses import replace

import numpy as np

from ...domain.arrays import Floats, Mask
from ..compiled import compiled
from ..tracking.measurements import Catalogue, Measurement
from ..tracking.tracks import AlignedRun
from .blocks import divisions_of
from .claims import claim_peaks
from .constituents import NOBODY, Constituents
from .drawing import FittedPeaks
from .learning import Learnt, start_fit
from .model import Atlas
from .peak_model import PLACE, VOLUME, Footprints, sigmas_of, top_per_volume
from .profiles import FWHM_PER_SIGMA
from .run_fit import RunFit, clusters_of

# On a crowded oil, the fit goes on improving for about this many steps.
MOST_STEPS = 12
# It ends sooner if, of the peaks this far above the noise, only this share still change in volume by so much.
SETTLED_SNR = 10.0
SETTLED_SHARE = 0.1
SETTLED_CHANGE = 0.03
# After this step the baseline is near its place, and the pixels are weighed again.
REWEIGH_STEP = 2
# A detected peak is one that the atlas lacks if it is this clear, and no component lies this near.
UNEXPECTED_SNR = 8.0
UNEXPECTED_SIGMAS = 2.0
# At one standard deviation, this share of a neighbour is wrongly counted in a volume that it overlaps wholly.
LENT_SHARE = 0.12
# The hump is made of compounds too, so it is not smooth. This share of what lies under a peak is as uncertain.
HUMP_SHARE = 0.2
# A peak within this many standard deviations of a cut-off pixel has lost part of its top.
SATURATED_SIGMAS = 2.0
# The residual is shared out among the peaks where their signal is more than this many times the noise.
SHARED_SNR = 3.0


def catalogue_of(learnt: Learnt) -> Catalogue:
    """The constituents of an atlas, in the order in which `measure` gives them."""
    atlas = learnt.atlas
    reported = learnt.constituents.is_reported
    widths = atlas.frame.to_times(FWHM_PER_SIGMA * atlas.sigmas)
    return Catalogue(atlas.frame.to_times(atlas.places)[reported], widths[reported], atlas.is_overloaded[reported])


def _fit(run: AlignedRun, learnt: Learnt) -> tuple[RunFit, Learnt]:
    """Fit an atlas to a run with a signal. Also returns the atlas with the run's unexpected peaks added at its end."""
    learnt = _with_unexpected(run, learnt)
    atlas = learnt.atlas
    fit = start_fit(run, atlas)
    divisions = divisions_of(atlas, 2)
    for step in range(1, MOST_STEPS + 1):
        before = fit.peaks[:, VOLUME].copy()
        fit.step(atlas, divisions[step % 2])
        if step == REWEIGH_STEP:
            fit.reweigh()
        elif step > REWEIGH_STEP and _has_settled(fit, before):
            break
    return fit, learnt


def _has_settled(fit: RunFit, volumes_before: Floats) -> bool:
    is_clear = fit.point_snr > SETTLED_SNR
    volumes = fit.peaks[:, VOLUME]
    has_changed = np.abs(volumes - volumes_before) > SETTLED_CHANGE * volumes
    return bool((is_clear & has_changed).sum() <= SETTLED_SHARE * is_clear.sum())


def measure(run: AlignedRun, learnt: Learnt) -> tuple[Measurement, FittedPeaks]:
    """The volume of each constituent in a run with a signal, how uncertain it is, and the peaks that were fitted.

    Args:
        run: An aligned run with a signal, on a set-up that the atlas knows.
        learnt: From `learn_atlas`.

    Returns:
        The measurement, with volumes in signal × seconds. Its rows are those of `catalogue_of`, and then the run's
        clear peaks that the atlas lacks. Also every fitted peak, for drawing.
    """
    fit, learnt = _fit(run, learnt)
    atlas = learnt.atlas
    constituents = learnt.constituents
    canvas = fit.canvas
    reported = constituents.is_reported
    fitted, variance = fit.volumes(clusters_of(atlas))
    model = fit.valleys.above.ravel() - fit.residual
    rest = _share_of_residual(fit.feet, fit.residual, model, canvas.noise.ravel(), canvas.variance.ravel())
    volume = np.maximum(fitted * (1 + rest), 0)

    point_noise = canvas.sample(canvas.noise, fit.peaks[:, PLACE]) * np.sqrt(canvas.points_per_pixel)
    members, certainty = claim_peaks(fit, constituents.owner, int(reported.sum()))
    if_covered = np.where(fit.is_covered[reported], 1, np.nan)
    measurement = Measurement(
        points=canvas.frame.to_times(canvas.frame.wrapped(canvas.to_places(fit.peaks[reported, PLACE]))),
        offsets=((fit.peaks - fit.expected)[:, PLACE] / sigmas_of(fit.peaks))[reported],
        volume=constituents.gather(volume) * if_covered,
        volume_sd=np.sqrt(variance[reported]) * if_covered,
        lent=(_lent(atlas, constituents, fitted) + _lent_by_hump(fit)[reported]) * if_covered,
        noise_volume=(point_noise / top_per_volume(fit.peaks) * canvas.pixel[1])[reported] * if_covered,
        is_saturated=_is_saturated(fit)[reported],
        members=members,
        certainty=certainty,
    )
    return measurement, FittedPeaks.from_pixels(fit.peaks, constituents.owner, canvas)


def _with_unexpected(run: AlignedRun, learnt: Learnt) -> Learnt:
    """Without components of their own, such peaks would be lost, or be lent to their neighbours."""
    atlas = learnt.atlas
    known = learnt.constituents
    is_clear = run.peaks.snr >= UNEXPECTED_SNR
    places = atlas.frame.to_grid(run.aligned[is_clear])
    volumes = run.peaks.volume[is_clear]
    is_new = atlas.is_clear(places, UNEXPECTED_SIGMAS)
    places, volumes = places[is_new], volumes[is_new]
    overloaded = atlas.take(atlas.is_overloaded)
    away = places[:, None] - overloaded.places - volumes[:, None, None] * overloaded.setups[run.setup].drift
    places = places[(np.linalg.norm(away / overloaded.sigmas, axis=2) > UNEXPECTED_SIGMAS).all(axis=1)]
    more = (0, len(places))
    constituents = replace(
        known,
        is_reported=np.pad(known.is_reported, more, constant_values=True),
        host=np.pad(known.host, more, constant_values=NOBODY),
        given=np.pad(known.given, more),
    )
    return Learnt(atlas.extended(places), constituents)


def _lent(atlas: Atlas, constituents: Constituents, volume: Floats) -> Floats:
    """A share of the other constituents' volumes, by how much their peaks overlap each one's."""
    pairs, distance = atlas.neighbours
    owner = constituents.owner
    is_other = owner[pairs.first] != owner[pairs.second]
    overlapping = volume[pairs.second] * np.exp(-(distance**2) / 4) * is_other
    return np.asarray(LENT_SHARE * np.bincount(pairs.first, overlapping, len(atlas))[constituents.is_reported])


def _lent_by_hump(fit: RunFit) -> Floats:
    """A share of the volume that each peak would have if it were as high as the hump under it."""
    canvas = fit.canvas
    hump = canvas.sample(canvas.signal - fit.valleys.above, fit.peaks[:, PLACE]).clip(0)
    return np.asarray(HUMP_SHARE * hump / top_per_volume(fit.peaks) * canvas.pixel[1])


def _is_saturated(fit: RunFit) -> Mask:
    """Which peaks lie so near to a cut-off top, or to the solvent, that their volumes are guesses."""
    canvas = fit.canvas
    clipped = canvas.to_places(np.column_stack(np.divmod(np.flatnonzero(np.isinf(canvas.variance)), canvas.width)))
    places = canvas.to_places(fit.peaks[:, PLACE])
    near = canvas.frame.pairs(places, clipped, SATURATED_SIGMAS * fit.sigmas * canvas.pixel, most=1)
    return np.isin(np.arange(len(places)), near.first)


@compiled
def _share_of_residual(feet: Footprints, residual: Floats, model: Floats, noise: Floats, variance: Floats) -> Floats:
    """Each peak's part of what the model leaves over, per unit of volume, so that an odd shape loses nothing."""
    shares = np.zeros(len(feet.first_strip) - 1)
    for k in range(len(shares)):
        for n in range(feet.first_pixel[k], feet.first_pixel[k + 1]):
            pixel = feet.pixels[n]
            if np.isfinite(variance[pixel]):
                everything = max(model[pixel], 0) + SHARED_SNR * noise[pixel]
                shares[k] += residual[pixel] * feet.values[n] / everything
    return shares
