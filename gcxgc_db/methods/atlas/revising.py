"""Changing which components an atlas has: adding what the fits ask for, and dropping what they do not need."""

from dataclasses import replace

import numpy as np

from ...domain.arrays import Floats, Ints
from .blurring import blur
from .joint_fit import JointFit
from .model import TINY, Atlas
from .peak_model import COLUMN, ROW, SHAPE, TAIL1, TAIL2, TILT, VOLUME, WIDTH1, WIDTH2
from .run_fit import RunFit

# A residual is sought with a filter a little narrower than a peak. It must be this significant, in two runs or more.
FILTER_SIGMAS = 0.9
RESIDUAL_Z = 3.5
SINGLE_RUN_Z = 5.0
# In standard deviations: between residuals that are the same, between new components, and from old ones.
SAME_RESIDUAL = 0.9
BETWEEN_NEW = 2.0
FROM_OLD = 0.6

# A component is split if it moves with its volume, or if its shape is odd, by these values of χ².
DRIFT_CHI_SQUARED = 10.0
SHAPE_CHI_SQUARED = 7.0
# If both hold, the shape gives the direction, unless the movement is as clear as this.
CLEAR_DRIFT_CHI_SQUARED = 20.0
# A volume that has vanished counts as this share of the largest, so that it has a logarithm.
VANISHED_SHARE = 1e-3
# The new part starts this far out, and the old one steps back, keeping some of its odd shape.
SPLIT_SIGMAS = 1.1
STEP_BACK_SIGMAS = 0.25
KEPT_DEPARTURE = 0.3

# A component is needed if its volumes reach this χ² beyond what noise gives, which grows with the count of runs.
NEEDED_CHI_SQUARED = 12.0
CHI_SQUARED_PER_RUN = 0.5
# Components closer than the first cannot be told apart. One within the second may be needless only thanks to the other.
RESOLUTION_SIGMAS = 0.5
RIVAL_SIGMAS = 1.5
# A dropped component this near was part of the same peak, so its rival takes its volume and moves towards it.
HEIR_SIGMAS = 1.0


def revise(joint: JointFit, *, add: bool, split: bool, drop: bool) -> int:
    """Make some kinds of change to the components of a joint fit, and return how many are new."""
    atlas = joint.atlas
    added = _residual_peaks(joint) if add else np.empty((0, 2))
    kept: Ints = np.arange(len(atlas))
    if drop:
        atlas, kept = _without_needless(joint)
    if split:
        atlas, parts = _split(joint, atlas, kept)
        is_same = np.isin(np.arange(len(added)), atlas.frame.pairs(added, parts, _typical(atlas)).first)
        added = np.r_[added[~is_same], parts]
    joint.change(atlas.take(kept).extended(added), kept)
    return len(added)


def _typical(atlas: Atlas) -> Floats:
    return np.asarray(np.median(atlas.sigmas, axis=0))


def _residual_peaks(joint: JointFit) -> Floats:
    """The places where several runs have signal left over, the most significant first."""
    atlas = joint.atlas
    found = joint.each(lambda fit: _residual_maxima(fit, atlas))
    places = np.concatenate([places for places, _ in found])
    chi_squared = np.concatenate([z**2 for _, z in found])
    typical = _typical(atlas)
    same = atlas.frame.pairs(places, places, SAME_RESIDUAL * typical)
    evidence = np.bincount(same.first, chi_squared[same.second], len(places))
    shifts = [np.bincount(same.first, chi_squared[same.second] * axis, len(places)) for axis in same.offset.T]
    centres = places + np.column_stack(shifts) / evidence[:, None]
    is_open = (np.bincount(same.first, minlength=len(places)) > 1) | (chi_squared > SINGLE_RUN_Z**2)
    is_open &= atlas.is_clear(centres, FROM_OLD)

    around = atlas.frame.pairs(places, places, BETWEEN_NEW * typical)
    starts = np.searchsorted(around.first, np.arange(len(places) + 1))
    chosen = []
    for index in np.argsort(-evidence, kind="stable").tolist():
        if is_open[index]:
            chosen.append(index)
            is_open[around.second[starts[index] : starts[index + 1]]] = False
    return np.asarray(centres[chosen])


def _residual_maxima(fit: RunFit, atlas: Atlas) -> tuple[Floats, Floats]:
    """The maxima of a run's residual under a matched filter: their places on the reference grid, and their z."""
    shape = fit.canvas.signal.shape
    sigmas = FILTER_SIGMAS * fit.sigmas * [shape[0] > 1, 1]
    overlap = blur((fit.weights * fit.residual).reshape(shape), sigmas)
    weight = blur(fit.weights.reshape(shape), sigmas / np.sqrt(2))
    pixels_under_filter = np.prod(np.maximum(2 * np.sqrt(np.pi) * sigmas, 1))
    z = np.pad(overlap * np.sqrt(float(pixels_under_filter) / (weight + TINY)), 1, mode="edge")
    rows, columns = np.nonzero(z[1:-1, 1:-1] > RESIDUAL_Z)
    patches = z[rows[:, None, None] + np.arange(3)[:, None], columns[:, None, None] + np.arange(3)]
    is_top = patches[:, 1, 1] >= patches.max(axis=(1, 2), initial=0)
    patches = patches[is_top]
    pixels = np.column_stack([rows[is_top] + _vertex(*patches[:, :, 1].T), columns[is_top] + _vertex(*patches[:, 1].T)])
    return fit.to_reference(atlas, pixels), patches[:, 1, 1]


def _vertex(before: Floats, top: Floats, after: Floats) -> Floats:
    return np.asarray((before - after) / (2 * (before - 2 * top + after) - 1e-9))


def _without_needless(joint: JointFit) -> tuple[Atlas, Ints]:
    """The components that are needed. A close neighbour inherits the volume of one that is not, and moves to it."""
    atlas = joint.atlas
    volume, variance = joint.volumes()
    evidence = np.maximum(volume**2 / variance - 1, 0).sum(axis=1)
    is_weak = evidence < NEEDED_CHI_SQUARED + CHI_SQUARED_PER_RUN * len(joint.fits)
    size = volume.sum(axis=1) + TINY
    pairs, distance = atlas.near(atlas.places, RIVAL_SIGMAS)
    is_rival = evidence[pairs.first] < evidence[pairs.second]
    is_rival &= is_weak[pairs.first] | (distance < RESOLUTION_SIGMAS)

    places = atlas.places.copy()
    is_kept = np.ones(len(atlas), bool)
    has_won = atlas.is_overloaded.copy()
    for pair in np.flatnonzero(is_rival)[np.argsort(distance[is_rival], kind="stable")].tolist():
        loser, winner = pairs.first[pair], pairs.second[pair]
        if is_kept[loser] and is_kept[winner] and not has_won[loser]:
            is_kept[loser] = False
            has_won[winner] = True
            if distance[pair] < HEIR_SIGMAS and not atlas.is_overloaded[winner]:
                places[winner] -= pairs.offset[pair] * size[loser] / (size[loser] + size[winner])
                for fit in joint.fits:
                    fit.peaks[winner, VOLUME] += fit.peaks[loser, VOLUME]
    is_kept &= ~is_weak | has_won
    return replace(atlas, places=places), np.flatnonzero(is_kept)


def _split(joint: JointFit, atlas: Atlas, kept: Ints) -> tuple[Atlas, Floats]:
    """The places of second compounds within components, and the atlas with those components stepped back.

    Two compounds in one peak show in two ways. The peak moves as one of them goes, or it is too wide for its place.
    """
    sigmas = atlas.sigmas
    drift_chi_squared, drift = _drift_with_volume(joint)
    towards = -drift / sigmas
    towards /= np.hypot(*towards.T)[:, None] + TINY

    odd = atlas.departures / joint.departure_sd
    tails = odd[:, [TAIL1, TAIL2]]
    shape_chi_squared = (
        (odd[:, [WIDTH1, WIDTH2]].clip(0) ** 2).sum(axis=1) + (tails**2).sum(axis=1) / 2 + odd[:, TILT] ** 2
    )
    by_shape = (shape_chi_squared > SHAPE_CHI_SQUARED) & (drift_chi_squared < CLEAR_DRIFT_CHI_SQUARED)
    departures = atlas.departures
    angle = np.arctan2(departures[:, TILT], departures[:, WIDTH1] - departures[:, WIDTH2]) / 2
    longest_axis = np.column_stack([np.cos(angle), np.sin(angle)]) if atlas.frame.period_s else np.array([0.0, 1.0])
    towards = np.where(by_shape[:, None], longest_axis, towards)
    # The smaller compound lies on the side of the tail. Only a tail of over one deviation overrules a movement.
    tail_ahead = (tails * towards).sum(axis=1)
    is_backwards = tail_ahead < np.where(by_shape, 0, -1)
    towards[is_backwards] *= -1

    is_split = ((drift_chi_squared > DRIFT_CHI_SQUARED) | by_shape) & ~atlas.is_overloaded
    split = kept[is_split[kept]]
    steps = (towards * sigmas)[split]
    parts = atlas.places[split] + SPLIT_SIGMAS * steps
    places = atlas.places.copy()
    departures = departures.copy()
    places[split] -= STEP_BACK_SIGMAS * steps
    departures[split, SHAPE] *= KEPT_DEPARTURE
    return replace(atlas, places=places, departures=departures), parts


def _drift_with_volume(joint: JointFit) -> tuple[Floats, Floats]:
    """The χ² and the slopes, on the reference grid, of each component's place against the logarithm of its volume."""
    volume = np.column_stack([fit.peaks[:, VOLUME] * fit.canvas.pixel[1] for fit in joint.fits])
    size = np.log(volume + VANISHED_SHARE * volume.max(axis=1, keepdims=True) + TINY)
    chi_squared = np.zeros(len(volume))
    slopes = np.zeros((len(volume), 2))
    for axis, i in enumerate((ROW, COLUMN)):
        gains = np.column_stack([fit.gain[:, axis] * fit.is_free[i] for fit in joint.fits])
        gradient = np.column_stack([fit.gradient[:, i] for fit in joint.fits]) * gains
        weight = np.column_stack([fit.curvature[:, i] for fit in joint.fits]) * gains**2 + 1e-12
        centred = size - np.average(size, axis=1, weights=weight)[:, None]
        score = (gradient * centred).sum(axis=1)
        slopes[:, axis] = score / ((weight * centred**2).sum(axis=1) + 1e-9)
        chi_squared += slopes[:, axis] * score
    return chi_squared, slopes
