"""Stored alignments, as transforms."""

from sqlalchemy.orm import Session

from ..methods.alignment.transform import Transform
from ..models.alignments import Alignment


def read_transform(session: Session, step_id: int) -> Transform | None:
    """The transform of an align step, or None if its run could not be aligned."""
    stored = session.get_one(Alignment, step_id).transform
    return None if stored is None else Transform.from_json(stored)
