"""Transforms between the frames of two runs."""

from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, owned_by


class Alignment(Base):
    """How the step's run maps into another run's frame."""

    __tablename__ = "alignment"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    target_run_id: Mapped[int] = owned_by("run")
    transform: Mapped[dict[str, Any] | None] = mapped_column(doc="Null where the run could not be aligned.")
    n_anchors: Mapped[int]
    reason: Mapped[str | None] = mapped_column(doc="Why it could not be aligned.")


class AlignedPeak(Base):
    """Where a peak lies in the reference run."""

    __tablename__ = "aligned_peak"
    __table_args__ = ({"sqlite_with_rowid": False},)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    peak_id: Mapped[int] = owned_by("peak", primary_key=True)
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]
