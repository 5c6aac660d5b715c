"""Alignments, to and from their rows."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from ..domain.arrays import Floats
from ..methods.alignment.transform import Transform
from ..methods.statistics.robust import SD_PER_MAD
from ..models.alignments import Alignment, Anchor
from .bulk import insert_columns

if TYPE_CHECKING:
    from ..methods.alignment.outcome import Aligned  # It loads SciPy.


def store_alignment(
    session: Session,
    step_id: int,
    target_run_id: int,
    aligned: "Aligned",
    route: str = "direct",
    via_run_id: int | None = None,
) -> None:
    """Store the transform of a step's run, or the reason why there is none, with its quality and anchors."""
    quality = aligned.quality
    insert_columns(
        session,
        Alignment,
        step_id=[step_id],
        target_run_id=target_run_id,
        via_run_id=via_run_id,
        route=route,
        is_aligned=aligned.transform is not None,
        transform=aligned.transform.to_json() if aligned.transform else None,
        transform_kind=aligned.kind,
        n_anchors=len(aligned.anchors),
        share_matched=quality.share_matched,
        coverage=quality.coverage,
        log10_odds=quality.log10_odds,
        before_rt1_min=quality.before[0],
        before_rt2_s=quality.before[1],
        after_rt1_min=quality.after[0],
        after_rt2_s=quality.after[1],
        reason=aligned.reason,
    )
    order = np.argsort(aligned.anchors[:, 0], kind="stable")
    columns = {
        prefix + name: points[order, dimension]
        for prefix, points in (("", aligned.anchors), ("target_", aligned.partners), ("residual_", aligned.held_out))
        for dimension, name in enumerate(("rt1_min", "rt2_s"))
    }
    insert_columns(session, Anchor, step_id=step_id, number=np.arange(len(order)) + 1, **columns)


def read_transform(session: Session, step_id: int) -> Transform | None:
    """The transform of an align step, or None if its run could not be aligned."""
    return _transform_of(session.get_one(Alignment, step_id))


def read_scatter(session: Session, step_id: int) -> Floats:
    """The robust standard deviation of an alignment's held-out residuals, in minutes and seconds; NaN if unknown."""
    return _scatter_of(session.get_one(Alignment, step_id))


def read_alignments(session: Session, step_ids: Collection[int]) -> dict[int, tuple[Transform | None, Floats]]:
    """The transform and the scatter of many align steps at once, by step."""
    rows = session.scalars(select(Alignment).where(Alignment.step_id.in_(step_ids)))
    return {row.step_id: (_transform_of(row), _scatter_of(row)) for row in rows}


def _transform_of(alignment: Alignment) -> Transform | None:
    return None if alignment.transform is None else Transform.from_json(alignment.transform)


def _scatter_of(alignment: Alignment) -> Floats:
    return np.asarray(SD_PER_MAD * np.array([alignment.after_rt1_min, alignment.after_rt2_s], float))
