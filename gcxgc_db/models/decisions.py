"""What an analyst ruled."""

from datetime import datetime

from sqlalchemy import ColumnElement, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Id, Signed, one_of, owned_by, refers_to

ACTIONS = ("exclude", "accept", "reject", "name", "merge", "annotate", "split", "omit")


class Decision(Signed, Base):
    """A ruling on a run or on a constituent. It is anchored to a run and a raw position, so it outlives analyses.

    When that run is removed the anchor moves to another. If there is none, the decision stays on record without a run.
    """

    __tablename__ = "decision"
    __table_args__ = (one_of("action", ACTIONS), UniqueConstraint("study_id", "number"))

    id: Mapped[Id]
    study_id: Mapped[int] = owned_by("study", index=False)
    number: Mapped[int] = mapped_column(doc="Counts the study's decisions.")
    action: Mapped[str]
    constituent_id: Mapped[int | None] = mapped_column(doc="The number that the analyst gave.")
    run_id: Mapped[int | None] = refers_to("run")
    rt1_min: Mapped[float | None] = mapped_column(doc="Null for a ruling on the whole run.")
    rt2_s: Mapped[float | None]
    other_constituent_id: Mapped[int | None] = mapped_column(doc="What is merged into the first constituent.")
    other_run_id: Mapped[int | None] = refers_to("run")
    other_rt1_min: Mapped[float | None]
    other_rt2_s: Mapped[float | None]
    new_constituent_id: Mapped[int | None] = mapped_column(doc="The number of the part that a split cuts off.")
    cut_rt1_min: Mapped[float | None] = mapped_column(doc="How far from the constituent a split cuts, along one axis.")
    cut_rt2_s: Mapped[float | None]
    series: Mapped[str | None] = mapped_column(doc="Null for every series.")
    value: Mapped[str | None] = mapped_column(doc="The name or the note.")
    compound_class: Mapped[str | None] = mapped_column(doc="The class that goes with the name.")
    reason: Mapped[str]
    withdrawn: Mapped[bool] = mapped_column(default=False)
    withdrawn_by: Mapped[str | None]
    withdrawn_at: Mapped[datetime | None]
    withdrawn_reason: Mapped[str | None]
    removed_run: Mapped[str | None] = mapped_column(doc="The name of its run, if that is gone.")
    removed_data: Mapped[str | None] = mapped_column(doc="Identifies that run's data, in case it is imported again.")


def in_force(study_id: int) -> list[ColumnElement[bool]]:
    """The conditions for a study's decisions that are not withdrawn and still have their runs."""
    has_other_run = Decision.other_constituent_id.is_(None) | Decision.other_run_id.is_not(None)
    return [Decision.study_id == study_id, ~Decision.withdrawn, Decision.run_id.is_not(None), has_other_run]
