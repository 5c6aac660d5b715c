"""A first atlas, from the peaks that were detected in each run."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Floats, Mask
from ..tracking.grouping import Grouping
from ..tracking.tables import typical_width
from ..tracking.tracks import NO_PEAK, AlignedRun
from .frame import Frame
from .model import PLACE_TERMS, TERMS, Atlas, Setup, place_terms, ridge_step
from .peak_model import BOX_VARIANCE, PARAMETERS, WIDTH1, WIDTH2, sigmas_of
from .profiles import FWHM_PER_SIGMA

# Seeds closer than this many standard deviations are one peak that the runs placed differently.
SAME_SEED_SIGMAS = 1.1
# A run without modulation has all of a peak in its one row. With it, a peak is taken to be at least this wide.
WIDTH1_UNMODULATED = 0.05
LEAST_WIDTH1 = 0.3
# Detected widths scatter by this much (as a logarithm) around a trend whose terms are about this large.
DETECTED_WIDTH_SD = 0.25
WIDTH_TREND_SD = 0.3
ROBUST_ROUNDS = 4
NARROW_PERCENTILE = 10
# A loose start for the scatter; see `Setup`.
FIRST_SCATTER = np.array([1, 0.2, 0.2, 0.03, 0.03, 0.03, 0.03, 0.08])
# A large peak is overloaded if its volume moves it by this many standard deviations, in this many runs or more.
OVERLOAD_SIGMAS = 0.5
OVERLOAD_RUNS = 3
OVERLOAD_EXPLAINED = 0.7


def first_atlas(found: Grouping, runs: Sequence[AlignedRun], frame: Frame) -> tuple[Atlas, Floats]:
    """An atlas with a component for each group of detected peaks, and the usual shapes of those peaks.

    Args:
        found: The groups, of which there must be at least one.
        runs: The runs whose peaks were grouped.
        frame: The reference run's.

    Returns:
        The atlas, and each component's highest signal-to-noise ratio in any run.
    """
    places = frame.to_grid(found.points)
    bounds = np.array([places.min(axis=0), places.max(axis=0) + 1e-6])
    richest = sorted(runs, key=lambda run: -len(run.peaks))
    size_trend = _width_trend(richest[0], bounds, frame, in_reference=True)
    sigmas = sigmas_of(place_terms(places, bounds, frame) @ size_trend)

    names = list(dict.fromkeys(run.setup for run in runs))
    is_overloaded = np.zeros(len(places), bool)
    drifts = np.zeros((len(names), len(places), 2))
    for row in np.flatnonzero(found.overloaded):
        members = [(run, peak) for run, peak in zip(runs, found.members[row], strict=True) if peak != NO_PEAK]
        line = _overload_line(members, names, sigmas[row], frame)
        if line is not None:
            places[row] = line[0]
            drifts[:, row] = line[1:]
            is_overloaded[row] = True
    setups = {}
    for name, drift in zip(names, drifts, strict=True):
        example = next((run for run in richest if run.setup == name and len(run.peaks)), richest[0])
        setups[name] = _first_setup(example, bounds, frame, drift)
    departures = np.zeros((len(places), PARAMETERS))
    atlas = Atlas(frame, bounds, places, departures, is_overloaded, setups, size_trend)

    snr = np.zeros(len(places))
    for run, members in zip(runs, found.members.T, strict=True):
        snr[members != NO_PEAK] = np.fmax(snr[members != NO_PEAK], run.peaks.snr[members[members != NO_PEAK]])
    kept = _distinct(atlas, strength=(found.members != NO_PEAK).sum(axis=1) + len(runs) * is_overloaded)
    return atlas.take(kept), snr[kept]


def _first_setup(example: AlignedRun, bounds: Floats, frame: Frame, drift: Floats) -> Setup:
    trend = np.zeros((TERMS, PARAMETERS))
    trend[:PLACE_TERMS] = _width_trend(example, bounds, frame, in_reference=False)
    sigmas = sigmas_of(place_terms(frame.to_grid(example.aligned), bounds, frame) @ trend[:PLACE_TERMS])
    narrowest = float(np.percentile(sigmas[:, 1], NARROW_PERCENTILE))
    return Setup(np.median(sigmas, axis=0), narrowest, trend, FIRST_SCATTER, drift)


def _width_trend(run: AlignedRun, bounds: Floats, frame: Frame, in_reference: bool) -> Floats:
    """The trend of a run's detected widths over the reference grid, on the run's own grid or on that one."""
    peaks = run.peaks
    widths = np.column_stack([peaks.width1_min, peaks.width2_s])
    widths = np.where(widths > 0, widths, typical_width(peaks))
    if in_reference:
        widths = widths * np.nan_to_num(run.transform.stretch(peaks.points), nan=1)
    sigmas = (frame if in_reference else Frame(run.period_s)).to_grid(widths) / FWHM_PER_SIGMA
    larger = peaks.volume >= np.median(peaks.volume)
    across = np.log(sigmas[larger, 1])
    along = np.sqrt(max(np.median(sigmas[larger, 0]) ** 2 - BOX_VARIANCE, LEAST_WIDTH1**2))

    terms = place_terms(frame.to_grid(run.aligned[larger]), bounds, frame)
    trend = np.zeros((PLACE_TERMS, PARAMETERS))
    gradient, curvature = np.zeros((2, len(across), PARAMETERS))
    for _ in range(ROBUST_ROUNDS):
        residual = across - np.median(across) - terms @ trend[:, WIDTH2]
        curvature[:, WIDTH2] = 1 / (DETECTED_WIDTH_SD**2 + residual**2)
        gradient[:, WIDTH2] = residual * curvature[:, WIDTH2]
        trend += ridge_step(terms, gradient, curvature, trend, np.full(PARAMETERS, WIDTH_TREND_SD))
    trend[0, WIDTH2] += np.median(across)
    trend[0, WIDTH1] = np.log(along if run.period_s else WIDTH1_UNMODULATED)
    return trend


def _overload_line(
    members: Sequence[tuple[AlignedRun, int]], setups: Sequence[str], sigmas: Floats, frame: Frame
) -> Floats | None:
    """How a large peak moves with its volume, or None if a line does not explain that.

    The first row is its place at no volume, which all set-ups share. A row for each set-up follows, with its step per
    unit of volume: detectors differ in gain, and columns in what they hold.
    """
    if len(members) < OVERLOAD_RUNS:
        return None
    volumes = np.array([run.peaks.volume[peak] for run, peak in members])
    places = frame.to_grid(np.array([run.aligned[peak] for run, peak in members]))
    volumes_by_setup = volumes[:, None] * np.array([[run.setup == name for name in setups] for run, _ in members])
    largest = volumes_by_setup.max(axis=0)
    if not volumes.min() > 0 or np.ptp(volumes) == 0:
        return None
    loads = volumes_by_setup / np.where(largest > 0, largest, 1)
    # The small members of an overloaded group are the likeliest to be a neighbour's peak.
    weights = loads.sum(axis=1) / loads.sum()
    design = np.column_stack([np.ones(len(members)), loads])
    roots = np.sqrt(weights)[:, None]
    mean = weights @ places
    line = np.linalg.lstsq(roots * design, roots * (places - mean), rcond=None)[0]
    shifts = design @ line / sigmas
    observed = (places - mean) / sigmas
    left = weights @ ((observed - shifts) ** 2).sum(axis=1)
    total = weights @ (observed**2).sum(axis=1)
    if np.hypot(*np.ptp(shifts, axis=0)) <= OVERLOAD_SIGMAS or left >= (1 - OVERLOAD_EXPLAINED) * total:
        return None
    return np.vstack([mean + line[0], line[1:] / np.where(largest > 0, largest, 1)[:, None]])


def _distinct(atlas: Atlas, strength: Floats) -> Mask:
    """Of components that lie too close, the one that most runs detected."""
    pairs, _ = atlas.near(atlas.places, SAME_SEED_SIGMAS)
    kept = np.ones(len(atlas), bool)
    for pair in np.argsort(-strength[pairs.first], kind="stable"):
        if kept[pairs.first[pair]] and pairs.first[pair] != pairs.second[pair]:
            kept[pairs.second[pair]] = False
    return kept
