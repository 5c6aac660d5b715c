"""What an analyst ruled."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Id, Signed, one_of, owned_by

ACTIONS = ("exclude", "accept", "reject", "name", "merge", "annotate")


class Decision(Signed, Base):
    """A ruling on a run or on a constituent. It is anchored to a run and a raw position, so it outlives analyses."""

    __tablename__ = "decision"
    __table_args__ = (one_of("action", ACTIONS),)

    id: Mapped[Id]
    study_id: Mapped[int] = owned_by("study")
    run_id: Mapped[int] = owned_by("run")
    action: Mapped[str]
    rt1_min: Mapped[float | None] = mapped_column(doc="Null for a ruling on the whole run.")
    rt2_s: Mapped[float | None]
    series: Mapped[str | None] = mapped_column(doc="Null for every series.")
    value: Mapped[str | None] = mapped_column(doc="The name or the note.")
    reason: Mapped[str]
    withdrawn: Mapped[bool] = mapped_column(default=False)
