"""Evaporation correction and normalisation."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, owned_by


class Correction(Base):
    """A run's evaporation constants and normalisation factor. A run without a row cannot be corrected."""

    __tablename__ = "correction"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    evaporation_k1: Mapped[float]
    evaporation_k2_per_min: Mapped[float]
    normalisation_factor: Mapped[float]


class CorrectedPeak(Base):
    """A peak's corrected volume, stored because not every SQLite has `exp`."""

    __tablename__ = "corrected_peak"
    __table_args__ = ({"sqlite_with_rowid": False},)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    peak_id: Mapped[int] = owned_by("peak", primary_key=True)
    volume: Mapped[float | None] = mapped_column()
