"""Linear retention indices, and the alkane ladders behind them."""

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, owned_by


class LadderAlkane(Base):
    """When an n-alkane elutes, or would elute, in the step's run."""

    __tablename__ = "ladder_alkane"
    __table_args__ = ({"sqlite_with_rowid": False},)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    carbons: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    rt1_min: Mapped[float]
    ladder_run_id: Mapped[int] = owned_by("run")


class IndexedPeak(Base):
    """A peak's linear retention index. Peaks outside the ladder have no row."""

    __tablename__ = "indexed_peak"
    __table_args__ = (Index(None, "retention_index"), {"sqlite_with_rowid": False})

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    peak_id: Mapped[int] = owned_by("peak", primary_key=True)
    retention_index: Mapped[float]
