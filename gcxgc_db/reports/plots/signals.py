"""The signals and regions that figures show."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Floats
from ...domain.image import Image
from ...domain.signal import Trace
from ...engine.facts import read_facts
from ...errors import InputError, NotFoundError
from ...methods.alignment.transform import Transform
from ...methods.corrections.evaporation import VolumeCorrection
from ...methods.peaks.regions import families_of
from ...models.catalog import Run
from ...models.corrections import Correction
from ...models.signals import Chromatogram
from ...parameters import build_method
from ...parameters.region import Region
from ...stages.align.images import aligned_image, find_transform
from ...stages.balance.plan import alkanes
from ...stages.balance.scope import Scope
from ...stages.detect.chromatograms import Channel, Kind, open_channel
from ...storage.corrections import read_corrections
from ...storage.lookup import find_analysis, find_run, step_in
from ..figures.chromatograms import Regions
from .reading import analysis_or_none, quoted

log = logging.getLogger(__name__)

# Regions are traced on a grid of this many points in each dimension.
GRID = (500, 250)
UNCORRECTED = VolumeCorrection()


def label(run: Run) -> str:
    """The name that finds a run in any archive."""
    return f"{run.study.name}/{run.name}"


def period_of(run: Run) -> float | None:
    """A run's modulation period."""
    return run.modulation_period_s or run.setup.modulation_period_s


def has_signal(session: Session, run_id: int) -> bool:
    """Whether a run has more than a peak table."""
    return session.scalar(select(Chromatogram.id).filter_by(run_id=run_id).limit(1)) is not None


def has_image(session: Session, run_id: int) -> bool:
    """Whether a run has a modulated signal."""
    return has_signal(session, run_id) and period_of(session.get_one(Run, run_id)) is not None


def require_signal(session: Session, run: Run) -> None:
    """Refuse a run that has only a peak table."""
    if not has_signal(session, run.id):
        raise NotFoundError(
            f"Run {run.name} has only a peak table, and this figure needs its raw signal. "
            "Add the raw file to the sample sheet, and run `gcxgc import` again."
        )


def signal_of(channel: Channel, kind: Any) -> Image | Trace:
    """A channel's image or, in 1D, its trace. Besides the kinds of `Archive.image` there is `baseline`."""
    read = channel.trace if channel.signal.period_s is None else channel.image
    if kind != "baseline":
        return read(kind)
    raw = read("raw")
    return replace(raw, values=raw.values - read("resolved").values)


def own_signal(session: Session, run: Run, kind: Kind, analysis: int | None) -> Image | Trace:
    """A run's analysed channel, in its own frame."""
    return signal_of(open_channel(session, label(run), analysis=analysis), kind)


def corrections_of(
    session: Session, runs: Sequence[Run], analysis: int | None
) -> tuple[dict[int, VolumeCorrection], str]:
    """Some runs' corrections by id, and what to call the signal after them. If one has none, none is corrected."""
    ids, used = [run.id for run in runs], find_analysis(session, runs[0].study.name, analysis)
    step_id = step_in(session, used, "correct")
    corrections = read_corrections(session, step_id, ids)
    if lacking := [run.name for run in runs if run.id not in corrections]:
        log.warning("Run %s cannot be corrected or normalised, so no run in this figure is.", lacking[0])
        return dict.fromkeys(ids, UNCORRECTED), "Signal, not normalised (a.u.)"
    bases = session.scalars(
        select(Correction.normalised_to).filter_by(step_id=step_id).where(Correction.run_id.in_(ids))
    )
    return corrections, "Normalised signal (a.u.)" if any(bases.all()) else "Signal, not normalised (a.u.)"


def in_reference(
    session: Session, run: Run, kind: Kind, analysis: int | None, correction: VolumeCorrection = UNCORRECTED
) -> Image | Trace:
    """A run's signal on the reference's axes. NaN where it was not recorded, or has all but evaporated."""
    transform, reference = find_transform(session, label(run), analysis)
    for each in (run, reference):
        require_signal(session, each)
    if (period_of(run) is None) != (period_of(reference) is None):
        raise InputError(f"Only one of run {run.name} and the reference {reference.name} is modulated.")
    channel = open_channel(session, label(run), analysis=analysis)
    recorded = channel.chromatogram.start_s, channel.chromatogram.end_s
    if period_of(run) is None:
        own, onto = channel.trace(kind), own_signal(session, reference, "raw", analysis)
        assert isinstance(onto, Trace)
        times = _own_times(transform, onto.times_s / 60, np.nan)
        values = np.interp(times * 60, own.times_s, own.values) * np.gradient(times * 60, onto.times_s)
        return replace(onto, values=values * _factors(correction, times, recorded))
    image = channel.image(kind) if run.id == reference.id else aligned_image(session, label(run), kind, analysis)
    times = _own_times(transform, image.rt1_min, image.period_s / 2)
    return image.with_values(image.values * _factors(correction, times, recorded)[:, None])


def backdrop_image(session: Session, study: str, run: str, analysis: int | None, *, aligned: bool) -> Image | None:
    """A run's peaks as an image, in its own frame or the reference's; None for a peak table or a 1D run."""
    found = find_run(session, run, study)
    used = find_analysis(session, study, analysis)
    if not has_image(session, found.id) or (aligned and not has_image(session, used.reference_run_id)):
        return None
    signal = (in_reference if aligned else own_signal)(session, found, "resolved", analysis)
    return signal if isinstance(signal, Image) else None


def mean_signal(signals: Iterable[Image | Trace]) -> Image | Trace:
    """The mean of signals on the same axes, each where it was recorded. Only one is held at a time."""
    total: Any = 0.0
    count: Any = 0
    for signal in signals:
        total, count = total + np.nan_to_num(signal.values), count + np.isfinite(signal.values)
    return replace(signal, values=(total / np.where(count > 0, count, np.nan)).astype(np.float32))


def regions_in(session: Session, run: Run, rt1_min: tuple[float, float], analysis: int | None) -> Regions:
    """The study's region, column bleed and families, carried from where they were read off into a run's frame."""
    study, facts = run.study, read_facts(session, run.study)
    used = analysis_or_none(session, study.name, analysis)
    method = build_method({name: (used or study).method.get(name, {}) for name in ("region", "balance")})
    if method.region == Region() and not method.balance.families:
        raise NotFoundError(
            f"Study '{study.name}' has no regions. Add [region] to its study file, then run `gcxgc import` and "
            f"`gcxgc process {quoted(study.name)}`."
        )
    drawn_in = session.get_one(Run, used.positions_run_id if used else facts.positions_in.id)
    rt1, rt2 = np.linspace(*rt1_min, GRID[0]), np.linspace(1e-4, 1 - 1e-4, GRID[1]) * (period_of(run) or np.nan)
    points = np.stack(np.meshgrid(rt1, rt2), axis=2).reshape(-1, 2)
    if drawn_in.id != run.id:
        ours, theirs = (find_transform(session, label(each), analysis)[0] for each in (run, drawn_in))
        points = theirs.inverse(ours.forward(points))
    line = np.array([(each.rt1_min, each.rt2_s) for each in alkanes(facts).values()], float)
    scope = Scope(Transform.identity(), method.region, line, period_of(drawn_in) if len(line) > 1 else None)
    families = families_of(points, method.balance.families).reshape(GRID[::-1])
    masks = {name: families == name for name in method.balance.families}
    return Regions(rt1, rt2, scope.holds(points).reshape(GRID[::-1]), masks)


def _own_times(transform: Transform, rt1_min: Floats, rt2_s: float) -> Floats:
    return transform.inverse(np.column_stack([rt1_min, np.full(len(rt1_min), rt2_s)]))[:, 0]


def _factors(correction: VolumeCorrection, rt1_min: Floats, recorded_s: tuple[float, float]) -> Floats:
    is_recorded = (rt1_min >= recorded_s[0] / 60 - 1e-6) & (rt1_min <= recorded_s[1] / 60 + 1e-6)
    return np.where(is_recorded, correction.factor(rt1_min), np.nan)
