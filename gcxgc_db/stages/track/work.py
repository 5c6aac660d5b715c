"""Following the reference run's peaks through the study."""

import numpy as np
from sqlalchemy import func, select

from ...methods.tracking.oval import ABSENT, match_by_oval
from ...models.compounds import Identity
from ...models.groups import Constituent, GroupMember, PeakGroup
from ...storage.alignments import read_transform
from ...storage.bulk import insert_columns, select_columns
from ...storage.corrections import read_corrections
from ...storage.peaks import read_peaks
from ..context import Context
from ..tasks import Task


def work(context: Context, tasks: list[Task]) -> None:
    """Store a group per reference peak, and its measurement in each run."""
    study, parameters = context.study, context.study.method.track
    with context.commit(tasks[0]) as step:
        session = step.session
        seed_ids, seeds = read_peaks(session, context.step_id("detect", study.reference))
        identify = context.optional_step_id("identify", study.reference)
        named = {row.peak_id: row for row in session.scalars(select(Identity).filter_by(step_id=identify))}
        last = session.scalar(select(func.max(Constituent.number)).filter_by(study_id=study.id)) or 0
        place = {"study_id": study.id, "rt1_min": seeds.rt1_min, "rt2_s": seeds.rt2_s}
        numbers = last + 1 + np.arange(len(seeds))
        insert_columns(session, Constituent, number=numbers, run_id=study.reference.id, **place)
        compounds = [named[peak].compound_id if peak in named else None for peak in seed_ids]
        step.insert(
            PeakGroup,
            constituent_id=numbers,
            compound_id=compounds,
            width1_min=0.2,
            width2_s=0.1,
            is_mixture=False,
            **place,
        )
        (groups,) = select_columns(session, select(PeakGroup.id).filter_by(step_id=step.id).order_by(PeakGroup.id), int)
        corrections = read_corrections(session, context.optional_step_id("correct"), [run.id for run in study.runs])
        for run in study.included_runs:
            transform = read_transform(session, context.step_id("align", run))
            if transform is None or run.id not in corrections:
                continue
            ids, peaks = read_peaks(session, context.step_id("detect", run))
            radii = parameters.oval_rt1_min, parameters.oval_rt2_s
            partner = match_by_oval(seeds.points, transform.forward(peaks.points), radii)
            found, absent, limit = partner >= 0, partner == ABSENT, peaks.volume.min()
            volume = np.select([found, absent], [peaks.volume[partner], limit / 2], np.nan)
            factor = corrections[run.id].factor(transform.inverse(seeds.points)[:, 0])
            insert_columns(
                session,
                GroupMember,
                group_id=groups,
                run_id=run.id,
                peak_id=[ids[index] if index >= 0 else None for index in partner],
                status=np.select([found, absent], ["detected", "below_limit"], "ambiguous"),
                rt1_min=transform.inverse(seeds.points)[:, 0],
                rt2_s=transform.inverse(seeds.points)[:, 1],
                volume=volume,
                corrected_volume=volume * factor,
                limit_volume=limit * factor,
            )
