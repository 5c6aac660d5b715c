"""Kinetic fits."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, owned_by


class KineticFit(Base):
    """How one group decays in one series."""

    __tablename__ = "kinetic_fit"

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step")
    group_id: Mapped[int] = owned_by("peak_group")
    series: Mapped[str | None]
    model: Mapped[str]
    initial_volume: Mapped[float | None]
    dt50_days: Mapped[float | None] = mapped_column(doc="Null where nothing decays.")
    ci_low_days: Mapped[float | None]
    ci_high_days: Mapped[float | None]
    reported: Mapped[str | None]
    accepted: Mapped[bool]
    reason: Mapped[str | None]
