"""A first atlas, from the peaks that were detected in each run."""

from collections.abc import Sequence

import numpy as np

from ...domain.arrays import Floats, Mask
from ..tracking.grouping import NO_PEAK, Grouping
from ..tracking.tables import typical_width
from ..tracking.tracks import AlignedRun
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
OVERLOAD_SIGMAS = 0.8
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

    setups = {}
    is_overloaded = np.zeros(len(places), bool)
    for name in dict.fromkeys(run.setup for run in runs):
        columns = [column for column, run in enumerate(runs) if run.setup == name]
        drift = np.zeros((len(places), 2))
        for row in np.flatnonzero(found.overloaded):
            members = [(runs[c], found.members[row, c]) for c in columns if found.members[row, c] != NO_PEAK]
            if (line := _drift(members, sigmas[row], frame)) is not None:
                drift[row] = line[1]
                places[row] = places[row] if is_overloaded[row] else line[0]
                is_overloaded[row] = True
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


def _drift(members: Sequence[tuple[AlignedRun, int]], sigmas: Floats, frame: Frame) -> Floats | None:
    """A large peak's place at no volume and its step per unit of volume, if that line explains how it moves."""
    if len(members) < OVERLOAD_RUNS:
        return None
    volumes = np.array([run.peaks.volume[peak] for run, peak in members])
    places = frame.to_grid(np.array([run.aligned[peak] for run, peak in members]))
    if not np.ptp(volumes) > 0:
        return None
    # The small members of an overloaded group are the likeliest to be a neighbour's peak.
    line = np.polynomial.polynomial.polyfit(volumes, places, 1, w=np.sqrt(volumes / volumes.max()))
    weights = volumes / volumes.sum()
    left = weights @ (((places - line[0] - volumes[:, None] * line[1]) / sigmas) ** 2).sum(axis=1)
    total = weights @ (((places - weights @ places) / sigmas) ** 2).sum(axis=1)
    moves = np.hypot(*(line[1] * np.ptp(volumes) / sigmas)) > OVERLOAD_SIGMAS
    return np.asarray(line) if moves and left < (1 - OVERLOAD_EXPLAINED) * total else None


def _distinct(atlas: Atlas, strength: Floats) -> Mask:
    """Of components that lie too close, the one that most runs detected."""
    pairs, _ = atlas.near(atlas.places, SAME_SEED_SIGMAS)
    kept = np.ones(len(atlas), bool)
    for pair in np.argsort(-strength[pairs.first], kind="stable"):
        if kept[pairs.first[pair]] and pairs.first[pair] != pairs.second[pair]:
            kept[pairs.second[pair]] = False
    return kept
