"""Hydrocarbon blocks: the mass of one chemical family at one carbon number."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Id, owned_by


class Block(Base):
    """A family and a carbon number. What belongs to no family, or lies beyond the n-alkanes, has a null there."""

    __tablename__ = "block"

    id: Mapped[Id]
    step_id: Mapped[int] = owned_by("step")
    family: Mapped[str | None]
    carbon_number: Mapped[int | None]
    carbon_basis: Mapped[str | None] = mapped_column(doc="The family's marks, its typical offset, or the n-alkane.")


class BlockMass(Base):
    """A block in one run."""

    __tablename__ = "block_mass"

    block_id: Mapped[int] = owned_by("block", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    basis: Mapped[str] = mapped_column(doc="The signal above the instrument background, or only the peaks.")
    volume: Mapped[float] = mapped_column(doc="Corrected, and without the added compounds.")
    mass_percent: Mapped[float | None] = mapped_column(doc="Of all blocks in the run.")


class BlockFit(Base):
    """How a block decays in one series."""

    __tablename__ = "block_fit"

    id: Mapped[Id]
    step_id: Mapped[int] = owned_by("step")
    block_id: Mapped[int] = owned_by("block")
    series: Mapped[str | None]
    mass_percent: Mapped[float | None] = mapped_column(doc="Of all blocks on the first day.")
    model: Mapped[str]
    status: Mapped[str]
    dt50_days: Mapped[float | None] = mapped_column(doc="Null where nothing decays.")
    dt90_days: Mapped[float | None]
    ci_low_days: Mapped[float | None]
    ci_high_days: Mapped[float | None]
    ci95_low_days: Mapped[float | None]
    ci95_high_days: Mapped[float | None]
    reported: Mapped[str | None]
    chi2_error_percent: Mapped[float | None]
    n_values: Mapped[int]
    accepted: Mapped[bool]
    reason: Mapped[str | None] = mapped_column(doc="Why it was rejected.")
    abiotic_loss_percent: Mapped[float | None] = mapped_column(doc="In the last sterile controls.")
    is_abiotic: Mapped[bool] = mapped_column(doc="The sterile controls explain the decay.")
    alternative_model: Mapped[str | None] = mapped_column(doc="`lag` or `dfop`, where first order fails the data.")
    alternative_dt50_days: Mapped[float | None] = mapped_column(doc="Null where that curve never reaches half.")
    alternative_dt90_days: Mapped[float | None]
