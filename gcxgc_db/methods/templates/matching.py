"""Placing a template on a run, and deciding whether it fits at all."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Mask, Points
from ...domain.peaks import Peaks
from ...domain.template import Pattern
from ...parameters.match import MatchParameters
from ..alignment.automatic import align_peaks
from ..alignment.wrapping import period_of
from ..peaks.regions import in_polygon
from ..spectra.retention_index import Alkanes
from .candidates import find_candidates
from .placement import Chain, Map
from .rounds import Limits, Settled, match_and_transform

# The half-width of the window in the first dimension, unless the user gives one: in GC×GC, and in 1D GC.
WINDOW_MODULATIONS = 10
WINDOW_1D_MIN = 0.3
# The window is at least so many scatters wide. Where positions alone decide, most of it only counts the neighbours.
WINDOW_SCATTERS_WITH_SPECTRA = 3
WINDOW_SCATTERS = 5
# Vendors round to whole modulations, so a step of one must stay likely however well the other peaks agree.
LEAST_SCATTER_MODULATIONS = 0.3
# Otherwise the scatter is at least this share of the window, in each dimension.
LEAST_SCATTER_SHARES = (0.01, 0.02)
# With spectra, a window is doubled up to so many times while the scatter exceeds this share of its limit.
WIDENINGS = 2
FULL_SHARE = 0.5
# A scrambled template's peaks are moved by up to so many windows.
SCRAMBLE_WINDOWS = 2
# Odds of about 1,000 to 1, and what each fitted coefficient may gain by chance.
MIN_EVIDENCE = 7.0
EVIDENCE_PER_COEFFICIENT = 1.5
# All that is asked of each peak of a very small template, if spectra confirm it.
EVIDENCE_PER_SPECTRUM = 2.0
# The peaks that it takes to search for the pattern anywhere, and the matches whose scatter may widen the windows.
ENOUGH_TO_SEARCH = 10
ENOUGH_TO_WIDEN = 4


@dataclass(frozen=True)
class Targets:
    """A template as arrays."""

    peaks: Peaks
    retention_indices: Floats
    qualifiers: tuple[str | None, ...]
    period_s: float | None
    regions: tuple[tuple[tuple[float, float], ...], ...]

    @classmethod
    def of(cls, pattern: Pattern) -> Self:
        """Convert a template to arrays."""
        qualifiers = tuple(peak.qualifiers for peak in pattern.peaks)
        regions = tuple(area.corners for area in pattern.regions)
        return cls(
            pattern.as_peaks(), pattern.column("retention_index"), qualifiers, pattern.modulation_period_s, regions
        )


@dataclass(frozen=True)
class Searched:
    """A run in which templates are looked for. Spectra are in whole masses."""

    peaks: Peaks
    period_s: float | None
    ladder: Alkanes | None = None

    @property
    def wraps_at_s(self) -> float | None:
        """The period, unless a vendor has unwrapped the peaks already."""
        return period_of(self.peaks.points, self.period_s)


@dataclass(frozen=True)
class Fit:
    """A template in a run."""

    start: str
    matches: Settled
    placement: Map | None
    """From the template's frame to the run's; None if only retention indices placed it."""

    def peaks_in_regions(self, targets: Targets, peaks: Peaks) -> list[Mask]:
        """For each of the template's regions, which peaks lie in it; empty if the regions cannot be placed."""
        if self.placement is None or not targets.regions or np.isnan(peaks.rt2_s).any():
            return []
        points = self.placement.inverse(peaks.points)
        return [in_polygon(points, corners) for corners in targets.regions]


def fit_template(
    targets: Targets, run: Searched, parameters: MatchParameters, carried: Map | None = None
) -> Fit | None:
    """Find a template in a run, after Stilo et al. (J. Agric. Food Chem. 2019, 67, 5289).

    Args:
        targets: The template.
        run: The peaks that are searched.
        parameters: The windows, and what a match must reach.
        carried: From the template's frame to the run's, going by another run in which it was found. Only if it does
            not fit there is it tried as given, by retention index, and wherever the aligner finds its pattern.

    Returns:
        The best fit; None if none is better than chance.
    """
    if not len(run.peaks):
        return None
    if carried and (fit := _fit_from("alignment", carried, targets, run, parameters)):
        return fit
    starts: dict[str, Map | None] = {"as given": Chain()}
    if run.ladder and np.isfinite(targets.retention_indices).any():
        starts["retention index"] = None
    if transform := _search(targets, run):
        starts["pattern"] = transform
    fits = [fit for name, start in starts.items() if (fit := _fit_from(name, start, targets, run, parameters))]
    return max(fits, key=lambda fit: fit.matches.evidence, default=None)


def _search(targets: Targets, run: Searched) -> Map | None:
    """Align the template as if it were a run."""
    is_2d = run.period_s is not None and bool(np.isfinite(targets.peaks.rt2_s).any())
    dimensions = 2 if is_2d else 1
    placed = targets.peaks.take(np.flatnonzero(np.isfinite(targets.peaks.points[:, :dimensions]).all(axis=1)))
    if len(placed) < ENOUGH_TO_SEARCH:
        return None
    if not is_2d:
        one, other = (replace(peaks, rt2_s=np.full(len(peaks), np.nan)) for peaks in (placed, run.peaks))
        return align_peaks(one, other, (None, None)).transform
    # A list that states no period is taken to have no peak that wrapped around.
    period_s = targets.period_s or max(run.period_s or 0, 2 * placed.rt2_s.max())
    return align_peaks(placed, run.peaks, (period_s, run.period_s)).transform


def _fit_from(name: str, start: Map | None, targets: Targets, run: Searched, parameters: MatchParameters) -> Fit | None:
    """Match the targets around where one start puts them, and test the result against chance."""
    expected = _expected(start, targets, run)
    if np.isnan(expected[:, 0]).all():
        return None
    spectra = targets.peaks.spectra
    has_spectra = bool(run.peaks.spectra and spectra and np.median(np.diff(spectra.offsets)) > 0)

    def settle(points: Points, limits: Limits) -> Settled:
        placed = targets.peaks.moved_to(points)
        pairs = find_candidates(placed, targets.qualifiers, run.peaks, run.wraps_at_s, limits.window, parameters)
        volumes = placed.volume, run.peaks.volume
        return match_and_transform(points, pairs, volumes, run.wraps_at_s, limits, parameters.min_probability)

    limits = _limits(run, parameters, has_spectra)
    matches = settle(expected, limits)
    for _ in range(WIDENINGS if has_spectra else 0):
        is_full = matches.rounds[-1].scatter > FULL_SHARE * limits.widest
        if not is_full.any() or len(matches.target) < ENOUGH_TO_WIDEN:
            break
        factor = np.where(is_full, 2, 1)
        limits = replace(limits, window=limits.window * factor, widest=limits.widest * factor)
        matches = settle(expected, limits)
    needed = MIN_EVIDENCE + EVIDENCE_PER_COEFFICIENT * matches.correction.coefficients.size
    if has_spectra:
        needed = min(needed, EVIDENCE_PER_SPECTRUM * len(expected))
    elif matches.evidence >= needed:
        # Peaks lie in bands, so some fit by chance. A template that is scrambled along its bands shows how well.
        windows = np.random.default_rng(0).uniform(-SCRAMBLE_WINDOWS, SCRAMBLE_WINDOWS, len(expected))
        scrambled = expected + np.outer(windows, [limits.window[0], 0])
        needed += max(settle(scrambled, limits).evidence, 0)
    if matches.evidence < needed or not len(matches.target):
        return None
    return Fit(name, matches, Chain((start, matches.correction)) if start else None)


def _expected(start: Map | None, targets: Targets, run: Searched) -> Points:
    """Where a start puts the targets. The ladder places those without a time, and all if there is no start."""
    given = targets.peaks.points
    expected = np.column_stack([np.full(len(given), np.nan), given[:, 1]])
    if run.ladder:
        expected[:, 0] = run.ladder.time_of(targets.retention_indices)
    if start:
        timed = np.isfinite(given[:, 0])
        known = np.isfinite(given[:, 1])
        # A map needs both times, so a typical second one stands in for any that is missing.
        typical = np.median(given[known, 1]) if known.any() else (run.period_s or np.nan) / 2
        expected[timed] = start.forward(np.column_stack([given[:, 0], np.where(known, given[:, 1], typical)])[timed])
        expected[~known, 1] = np.nan
    return expected


def _limits(run: Searched, parameters: MatchParameters, has_spectra: bool) -> Limits:
    modulation_min = (run.period_s or 0) / 60
    window1 = parameters.window_rt1_min or WINDOW_MODULATIONS * modulation_min or WINDOW_1D_MIN
    window = np.array([window1, parameters.window_rt2_s])
    widest = window / (WINDOW_SCATTERS_WITH_SPECTRA if has_spectra else WINDOW_SCATTERS)
    narrowest = window * LEAST_SCATTER_SHARES
    if modulation_min:
        narrowest[0] = LEAST_SCATTER_MODULATIONS * modulation_min
    return Limits(window, np.minimum(narrowest, widest), widest)
