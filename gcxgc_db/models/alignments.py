"""Transforms between the frames of two runs."""

from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, one_of, owned_by

ROUTES = ("reference", "direct", "chain", "given", "assumed")


class Alignment(Base):
    """How the step's run maps into another run's frame."""

    __tablename__ = "alignment"
    __table_args__ = (one_of("route", ROUTES),)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    target_run_id: Mapped[int] = owned_by("run")
    via_run_id: Mapped[int | None] = owned_by("run")
    route: Mapped[str] = mapped_column(
        doc="Anchors are the target's peaks (direct), those of the run `via` (chain), or the user's (given). "
        "Without any, the run is placed as its set-up is (assumed)."
    )
    is_aligned: Mapped[bool]
    transform: Mapped[dict[str, Any] | None] = mapped_column(doc="Null where the run could not be aligned.")
    transform_kind: Mapped[str | None]
    n_anchors: Mapped[int]
    share_matched: Mapped[float | None] = mapped_column(doc="Of the peaks of the run that has fewer.")
    coverage: Mapped[float | None] = mapped_column(doc="The share of the run's peaks that anchors surround.")
    log10_odds: Mapped[float | None] = mapped_column(doc="For the match, against chance.")
    before_rt1_min: Mapped[float | None] = mapped_column(doc="Median distance of anchors from their partners.")
    before_rt2_s: Mapped[float | None]
    after_rt1_min: Mapped[float | None] = mapped_column(
        doc="The same after alignment, each anchor held out in turn. If the route is assumed, the likely drift."
    )
    after_rt2_s: Mapped[float | None]
    reason: Mapped[str | None] = mapped_column(doc="Why it has no anchors, and what was tried.")


class Anchor(Base):
    """A pair of positions that an alignment was fitted to."""

    __tablename__ = "anchor"
    __table_args__ = ({"sqlite_with_rowid": False},)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    number: Mapped[int] = mapped_column(primary_key=True)
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]
    target_rt1_min: Mapped[float]
    target_rt2_s: Mapped[float | None]
    residual_rt1_min: Mapped[float | None] = mapped_column(
        doc="The partner, less where the other anchors put this one."
    )
    residual_rt2_s: Mapped[float | None]


class AlignedPeak(Base):
    """Where a peak lies in the reference run."""

    __tablename__ = "aligned_peak"
    __table_args__ = ({"sqlite_with_rowid": False},)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    peak_id: Mapped[int] = owned_by("peak", primary_key=True)
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]
