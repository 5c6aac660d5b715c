"""Finding a study's standards: first in the run where their positions were read off, and from there in the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import offsets, wrap
from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.facts import RunFacts, StudyFacts
from ...engine.steps import OpenStep
from ...methods.peaks.gaussian_fit import GaussianVolume, gaussian_volume
from ...methods.peaks.standards import MISSING, Located, Sought, locate_standards
from ...models.compounds import Claim
from ...models.corrections import FoundStandard
from ...storage.alignments import read_scatter, read_transform
from ...storage.peaks import read_peaks, read_spectra
from ...storage.upsert import compound_ids
from ..align.positions import positions_transform
from ..detect.plan import signal_channel
from ..detect.signals import RunSignal
from ..detect.work import read_signal
from .plan import EXPERIMENTAL_KINDS

# A window is at least this many standard deviations of the alignment's error.
ALIGNMENT_DEVIATIONS = 4
OVERLAPPED_FROM, HEAVY_OVERLAP = 0.05, 0.3
POOR_MISFIT = 0.2


@dataclass(frozen=True)
class Job:
    """One run's peaks and what to look for; nothing is `sought` in a run that cannot be placed."""

    peak_ids: Ints
    peaks: Peaks
    period_s: float | None
    sought: list[Sought]
    given: Points
    """The user's positions, carried into this run."""
    min_match_factor: float
    signal: RunSignal | None
    to_fit: list[int]


@dataclass(frozen=True)
class Search:
    """What was found in a run, one element per standard."""

    peak_ids: list[int | None]
    status: list[str]
    expected: Points
    fits: dict[int, GaussianVolume | None]
    """Of the standards that were fitted; None where that failed."""
    is_pinned: list[bool]
    """Whether it was sought from its peak in the run `positions_in`, rather than from the user's position."""


def search_standards(context: Context, runs: Sequence[RunFacts]) -> Iterator[Search]:
    """Look for the study's standards in each run."""
    in_home = _sought_from_home(context)
    jobs = (_job(context, run, in_home) for run in runs)
    return context.workers.map(search_run, jobs, total=len(runs), label="Finding standards")


def search_run(job: Job) -> Search:
    """Locate the standards, and measure the added ones."""
    count = len(job.given)
    fits: dict[int, GaussianVolume | None] = {}
    if not job.sought:
        return Search([None] * count, ["not_searched"] * count, np.full((count, 2), np.nan), fits, [False] * count)
    located = locate_standards(job.peaks, job.sought, job.period_s, job.min_match_factor)
    if job.signal and (present := [each for each in job.to_fit if located.peak[each] != MISSING]):
        raw = job.signal.image_without()
        for each in present:
            fits[each] = gaussian_volume(raw, job.peaks, located.peak[each], job.given[each])
    peak_ids = [None if peak == MISSING else int(job.peak_ids[peak]) for peak in located.peak]
    expected, is_pinned = np.array([s.point for s in job.sought]), [s.example is not None for s in job.sought]
    return Search(peak_ids, _status(located, fits), expected, fits, is_pinned)


def store_search(step: OpenStep, study: StudyFacts, run: RunFacts, search: Search) -> None:
    """Store the findings, claim the peaks, and warn of what may spoil a result."""
    standards, names = study.standards, compound_ids(step.session, (s.compound for s in study.standards))
    fits = map(search.fits.get, range(len(standards)))
    measures = np.array([(f.volume, 100 * f.misfit, 100 * f.overlap) if f else [np.nan] * 3 for f in fits])
    step.insert(
        FoundStandard,
        compound_id=[names[standard.compound] for standard in standards],
        role=[standard.role for standard in standards],
        status=search.status,
        peak_id=search.peak_ids,
        expected_rt1_min=search.expected[:, 0],
        expected_rt2_s=search.expected[:, 1],
        **dict(zip(("gaussian_volume", "misfit_percent", "overlap_percent"), measures.T, strict=True)),
    )
    found = [(standard, peak) for standard, peak in zip(standards, search.peak_ids, strict=True) if peak]
    step.insert(
        Claim,
        evidence="standard",
        peak_id=[peak for _, peak in found],
        compound_id=[names[standard.compound] for standard, _ in found],
        compound_class=[standard.extra.get("compound_class") for standard, _ in found],
    )
    problems: dict[str, list[str]] = {}
    for each, standard in enumerate(standards):
        # Constituents may vanish. A position that leads to no peak is reported once, where it was read off.
        is_expected = standard.role != "identity" and run.kind in EXPERIMENTAL_KINDS
        is_known = search.status[each] == "missing" and not search.is_pinned[each]
        if (run == study.positions_in or (is_expected and not is_known)) and (problem := _problem(search, each)):
            problems.setdefault(problem, []).append(standard.compound)
    for problem, compounds in problems.items():
        step.warn(f"Standards in run {run.name}: {problem}: {', '.join(compounds)}.")


def _problem(search: Search, each: int) -> str | None:
    if search.status[each] == "missing":
        return "not found" if search.is_pinned[each] else "not found at the position given"
    if search.status[each] == "doubtful":
        return "another peak fits the position about as well"
    if not (fit := search.fits.get(each)):
        return "the Gaussian fit failed, so the peak's own volume is used" if each in search.fits else None
    if fit.overlap > HEAVY_OVERLAP:
        return "largely covered by a neighbour, so the volume is uncertain"
    return "far from Gaussian, so the volume is uncertain" if fit.misfit > POOR_MISFIT else None


def _sought_from_home(context: Context) -> list[Sought]:
    """Pin each standard to its peak in the run `positions_in`, which also shows what else lies near it."""
    study, home = context.study, context.study.positions_in
    given, window = _given(study), _window(study)
    peaks = _read_peaks(context, home)[1]
    sought = [Sought(point, window) for point in given]
    for each, peak in enumerate(locate_standards(peaks, sought, home.period_s).peak):
        if peak != MISSING:
            near = np.hypot(*(offsets(peaks.points, peaks.points[peak], home.period_s) / window).T) < 2
            near[peak] = False
            own = peaks.take(np.array([peak]))
            # A constituent may be gone, and then no neighbour must inherit its name.
            is_added = study.standards[each].role != "identity"
            reach = window if is_added else np.fmin(window, [own.width1_min[0], own.width2_s[0]])
            sought[each] = Sought(own.points[0], np.maximum(reach, window / 4), peaks.take(near), own)
    return sought


def _job(context: Context, run: RunFacts, in_home: list[Sought]) -> Job:
    study, parameters, given = context.study, context.study.method.identify, _given(context.study)
    if run == study.positions_in:
        sought = [Sought(point, _window(study)) for point in given]
    else:
        sought, given = _carry(context, run, in_home, given)
    to_fit = [each for each, standard in enumerate(study.standards) if standard.role != "identity"]
    can_fit = parameters.gaussian_fit and to_fit and run.period_s and signal_channel(run, study.method.detect)
    signal = read_signal(context, run) if can_fit else None
    return Job(*_read_peaks(context, run), run.period_s, sought, given, parameters.min_match_factor, signal, to_fit)


def _carry(context: Context, run: RunFacts, sought: list[Sought], given: Points) -> tuple[list[Sought], Points]:
    """From the run `positions_in` into another. One that is not aligned is taken as it is, on the same set-up."""
    home = context.study.positions_in
    transform = context.read_once(read_transform, "align", run)
    scatter = np.hypot(*np.nan_to_num([context.read_once(read_scatter, "align", each) for each in (run, home)]))
    if transform is None:
        alike = (run.setup, run.period_s, run.phase_s) == (home.setup, home.period_s, home.phase_s)
        return [replace(each, window=_window(context.study), bystanders=None) for each in sought if alike], given
    parts = [given, *(each.point[None] for each in sought), *(e.bystanders.points for e in sought if e.bystanders)]
    moved = transform.inverse(positions_transform(context).forward(np.vstack(parts)))
    given, *places = np.split(moved, np.cumsum([len(part) for part in parts])[:-1])
    others = iter(places[len(sought) :])
    return [
        replace(
            each,
            point=place[0],
            window=np.maximum(each.window, ALIGNMENT_DEVIATIONS * scatter),
            bystanders=each.bystanders.moved_to(next(others)) if each.bystanders else None,
        )
        for each, place in zip(sought, places, strict=False)
    ], given


def _status(located: Located, fits: dict[int, GaussianVolume | None]) -> list[str]:
    overlapped = [fit is not None and fit.overlap >= OVERLAPPED_FROM for fit in map(fits.get, range(len(located.peak)))]
    cases = {"missing": located.peak == MISSING, "doubtful": located.is_doubtful, "overlapped": np.array(overlapped)}
    return [str(status) for status in np.select(list(cases.values()), list(cases), "found")]


def _read_peaks(context: Context, run: RunFacts) -> tuple[Ints, Peaks]:
    ids, peaks = context.read_once(read_peaks, "detect", run)
    with context.database.reading() as session:
        return ids, replace(peaks, spectra=read_spectra(session, context.step_id("detect", run), ids, "apex"))


def _given(study: StudyFacts) -> Points:
    """Where the standards show, even if a second-dimension time was given beyond the period."""
    given = np.array([(standard.rt1_min, standard.rt2_s) for standard in study.standards], float)
    period_s = study.positions_in.period_s
    return np.where(np.isnan(given[:, 1:]), given, wrap(given, period_s)) if period_s else given * [1, np.nan]


def _window(study: StudyFacts) -> Floats:
    return np.array([study.method.identify.window_rt1_min, study.method.identify.window_rt2_s])
