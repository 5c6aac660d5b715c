"""Which peak groups are compounds that the laboratory added."""

import numpy as np
from sqlalchemy.orm import Session

from ...domain.arrays import Mask
from ...engine.context import Context
from ...engine.facts import StudyFacts
from ...storage.corrections import read_found_standards
from ...storage.groups import Groups


def added_names(study: StudyFacts) -> list[str]:
    """The standards that were added to the samples."""
    return [standard.compound for standard in study.standards if standard.role != "identity"]


def added_groups(context: Context, session: Session, groups: Groups) -> Mask:
    """The groups that bear an added compound's name, or hold its peak in most of the runs that show it."""
    study = context.study
    if not (names := added_names(study)):
        return np.zeros(len(groups.ids), bool)
    found = read_found_standards(session, [context.step_id("identify", run) for run in study.included_runs], names)
    held = [
        ((groups.peak_ids == peaks) & (peaks > 0)).sum(axis=1) > (peaks > 0).sum() / 2 for peaks in found.peak_ids.T
    ]
    return np.asarray(np.any([[name in names for name in groups.compounds], *held], axis=0), bool)
