"""What an analyst ruled."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Id, Signed, one_of, owned_by

ACTIONS = ("exclude", "accept", "reject", "name", "merge", "annotate")


class Decision(Signed, Base):
    """A ruling on a run or on a constituent. It is anchored to a run and a raw position, so it outlives analyses."""

    __tablename__ = "decision"
    __table_args__ = (one_of("action", ACTIONS), UniqueConstraint("study_id", "number"))

    id: Mapped[Id]
    study_id: Mapped[int] = owned_by("study", index=False)
    number: Mapped[int] = mapped_column(doc="Counts the study's decisions.")
    action: Mapped[str]
    constituent_id: Mapped[int | None] = mapped_column(doc="The number that the analyst gave.")
    run_id: Mapped[int] = owned_by("run")
    rt1_min: Mapped[float | None] = mapped_column(doc="Null for a ruling on the whole run.")
    rt2_s: Mapped[float | None]
    other_constituent_id: Mapped[int | None] = mapped_column(doc="What is merged into the first constituent.")
    other_run_id: Mapped[int | None] = owned_by("run")
    other_rt1_min: Mapped[float | None]
    other_rt2_s: Mapped[float | None]
    series: Mapped[str | None] = mapped_column(doc="Null for every series.")
    value: Mapped[str | None] = mapped_column(doc="The name or the note.")
    compound_class: Mapped[str | None] = mapped_column(doc="The class that goes with the name.")
    reason: Mapped[str]
    withdrawn: Mapped[bool] = mapped_column(default=False)
    withdrawn_by: Mapped[str | None]
    withdrawn_at: Mapped[datetime | None]
    withdrawn_reason: Mapped[str | None]
