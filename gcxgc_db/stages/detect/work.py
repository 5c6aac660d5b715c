"""Detecting the peaks of each run."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from ...engine.context import Context
from ...engine.facts import ChannelFacts, RunFacts
from ...engine.tasks import Task
from ...errors import InputError, suggestion
from ...methods.compiled import compiling_ahead
from ...parameters.detect import DetectParameters
from ...storage.artefacts import store_artefacts
from ...storage.backgrounds import store_background
from ...storage.ions import read_ion_sum
from ...storage.peaks import peaks_as_read, read_peaks, store_peaks, store_spectra
from ...storage.signals import PackedTrace, read_trace
from .finding import Found, Job, find_peaks
from .names import vendor_names
from .plan import named_channel, signal_channel
from .signals import RunSignal

LISTED_PEAKS = 5
REHEARSAL = "gcxgc_db.methods.atlas.rehearsal"


def work(context: Context, tasks: list[Task]) -> None:
    """Detect on the workers, and store each run as it comes in."""
    parameters, runs = context.study.method.detect, list(map(context.run_of, tasks))
    _check_channel(context, runs)
    jobs = (Job(_read_raw(context, run), parameters, _channel(context, run).has_ions) for run in runs)
    ahead = _reading_ahead(context, runs)
    results = context.workers.map(find_peaks, jobs, total=len(tasks), label="Detecting peaks", meanwhile=ahead)
    has_spare_core = context.workers.local_threads > 1
    with compiling_ahead(REHEARSAL) if has_spare_core and context.plan.task("atlas") else nullcontext():
        for task, found in zip(tasks, results, strict=True):
            _store(context, task, found)


def read_signal(context: Context, run: RunFacts) -> RunSignal:
    """The signal in which a run's peaks were detected, with its artefacts. It must have one; see `signal_channel`."""
    raw = _read_raw(context, run)
    if isinstance(raw, RunSignal):
        return raw
    with context.database.reading() as session:
        signal = RunSignal.read(session, context.step_id("detect", run), raw, context.study.method.detect)
    if run.id in context.kept.signals:
        context.kept.signals[run.id] = signal
    return signal


def _reading_ahead(context: Context, runs: list[RunFacts]) -> Iterator[Callable[[], object]]:
    """The signals that will be kept anyway. A core is free to read them while Numba starts."""
    for run in runs[context.workers.in_flight :]:
        if not context.kept.has_room:
            break
        yield partial(_read_raw, context, run)


def _read_raw(context: Context, run: RunFacts) -> PackedTrace:
    if run.id in context.kept.signals:
        return context.kept.signals[run.id]
    channel, parameters = _channel(context, run), context.study.method.detect
    with context.database.reading() as session:
        signal = read_trace(session, run.id, channel.id)
        if parameters.ions and channel.has_ions:
            signal = signal.with_values(read_ion_sum(session, channel.id, parameters.ions, parameters.mz_tolerance))
    return context.kept.offer(run.id, signal)


def _channel(context: Context, run: RunFacts) -> ChannelFacts:
    if (channel := signal_channel(run, context.study.method.detect)) is None:
        raise ValueError(f"Run {run.name} has no signal.")
    return channel


def _check_channel(context: Context, runs: list[RunFacts]) -> None:
    """A run with one channel leaves no choice, so it may lack the named one if another run has it."""
    if name := context.study.method.detect.channel:
        is_known = any(named_channel(run, name) for run in context.study.runs)
        for run in runs:
            if not named_channel(run, name) and (len(run.channels) > 1 or not is_known):
                hint = suggestion(name, [channel.name for channel in run.channels])
                raise InputError(f"detect.channel: run {run.name} has no channel '{name}'. {hint}")


def _store(context: Context, task: Task, found: Found) -> None:
    run, peaks, spectra = context.run_of(task), found.peaks, None
    channel = _channel(context, run)
    columns: dict[str, Any] = {"vnr": found.vnr}
    if found.footprints and len(peaks):
        from .spectra import peak_spectra  # Studies without spectra are spared loading it.

        spectra = peak_spectra(context, run, channel.id, peaks, found.footprints)
        peaks, columns["spectral_purity"] = replace(peaks, spectra=spectra.apex), spectra.purity
    with context.commit(task) as step:
        if run.table_hash:
            columns["reported_name"], listed = vendor_names(step.session, run, peaks)
            if (placed := sum(map(bool, columns["reported_name"]))) < listed / 4:
                step.warn(
                    f"Only {placed} of the {listed} names in the peak table of run {run.name} lie on a detected peak. "
                    "Check that the table is this run's, and the set-up's period and phase_shift_s."
                )
        ids = store_peaks(step.session, step.id, peaks, **columns)
        if spectra:
            store_spectra(step.session, step.id, ids, spectra.average, "average")
        store_artefacts(step.session, step.id, found.artefacts, found.artefact_apexes)
        if found.background:
            store_background(step.session, step.id, found.background)
        for warning in _warnings(run, channel, context.study.method.detect, found):
            step.warn(warning)
    context.kept.results[read_peaks, step.id] = ids, peaks_as_read(peaks)


def _warnings(run: RunFacts, channel: ChannelFacts, parameters: DetectParameters, found: Found) -> Iterator[str]:
    if parameters.channel and not named_channel(run, parameters.channel):
        yield f"Run {run.name} has no channel '{parameters.channel}', so its only one, {channel.name}, is analysed."
    if parameters.ions and not channel.has_ions:
        yield f"Channel {channel.name} of run {run.name} has no spectra, so detect.ions does not apply to it."
    if not len(found.peaks):
        yield f"No peak was detected in run {run.name}."
    for doubt in found.doubts:
        yield f"In run {run.name}, {doubt}"
    if count := len(found.saturated):
        times = ", ".join(f"{rt1:.1f}" for rt1 in found.peaks.rt1_min[found.saturated[:LISTED_PEAKS]])
        more = f" and {count - LISTED_PEAKS} more" * (count > LISTED_PEAKS)
        yield f"The detector was saturated in run {run.name}, so volumes are too small: the peaks at {times} min{more}."
