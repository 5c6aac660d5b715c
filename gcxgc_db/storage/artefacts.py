"""A detect step's artefacts, to and from their rows."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ..domain.arrays import Floats, Points
from ..domain.artefacts import Artefact, Line
from ..models import peaks as models
from .bulk import insert_columns

FIELDS = ("kind", "start_s", "end_s", "apex_s", "height", "volume")


def store_artefacts(session: Session, step_id: int, artefacts: Sequence[Artefact], apexes: Points) -> None:
    """Store artefacts, with the retention times of their apexes."""
    lines = [artefact.line for artefact in artefacts]
    insert_columns(
        session,
        models.Artefact,
        step_id=step_id,
        rt1_min=apexes[:, 0],
        rt2_s=apexes[:, 1],
        course=[line and _pack(line.crest_s, line.width_s, line.height) for line in lines],
        cross_section=[line and _pack(line.shape, line.scatter) for line in lines],
        **{name: [getattr(artefact, name) for artefact in artefacts] for name in FIELDS},
    )


def read_artefacts(session: Session, step_id: int) -> tuple[Artefact, ...]:
    """A detect step's artefacts, in time order."""
    rows = session.scalars(select(models.Artefact).filter_by(step_id=step_id).order_by(models.Artefact.id))
    return tuple(Artefact(**{name: getattr(row, name) for name in FIELDS}, line=_line(row)) for row in rows)


def _pack(*arrays: Floats) -> bytes:
    return np.concatenate(arrays).astype("<f8").tobytes()


def _line(row: models.Artefact) -> Line | None:
    if row.course is None or row.cross_section is None:
        return None
    crest_s, width_s, height = np.frombuffer(row.course, "<f8").reshape(3, -1)
    shape, scatter = np.frombuffer(row.cross_section, "<f8").reshape(2, -1)
    return Line(crest_s, width_s, height, shape, scatter)
