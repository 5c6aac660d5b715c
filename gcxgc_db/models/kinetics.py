"""Kinetic fits and mass balance."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, Id, one_of, owned_by


class FittedCurve:
    """A model's fit to one time series. Parameters that the model does not have are null."""

    series: Mapped[str | None]
    model: Mapped[str]
    status: Mapped[str]
    initial_volume: Mapped[float | None] = mapped_column(doc="Fitted, on day 0.")
    rate_per_day: Mapped[float | None]
    rate2_per_day: Mapped[float | None]
    fraction: Mapped[float | None] = mapped_column(doc="Of the fast compartment of `dfop`.")
    alpha: Mapped[float | None]
    beta_days: Mapped[float | None]
    break_days: Mapped[float | None] = mapped_column(doc="The end of the lag, or the bend of the hockey stick.")
    dt50_days: Mapped[float | None] = mapped_column(doc="Null where nothing decays.")
    dt90_days: Mapped[float | None]
    ci_low_days: Mapped[float | None]
    ci_high_days: Mapped[float | None] = mapped_column(doc="Null beside a lower limit: the interval has no end.")
    ci95_low_days: Mapped[float | None]
    ci95_high_days: Mapped[float | None] = mapped_column(doc="Null beside a lower limit: the interval has no end.")
    reported: Mapped[str | None]
    chi2_error_percent: Mapped[float | None]
    aic: Mapped[float | None]
    rms_residual: Mapped[float | None]
    n_values: Mapped[int]


class FitBasis(Base):
    """What a fit step rests on. A step with the same basis differs only in names, and copies its results."""

    __tablename__ = "fit_basis"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    digest: Mapped[str]


class KineticFit(FittedCurve, Base):
    """How one group decays in one series, and whether to trust it."""

    __tablename__ = "kinetic_fit"

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step")
    group_id: Mapped[int] = owned_by("peak_group")
    accepted: Mapped[bool]
    reason: Mapped[str | None] = mapped_column(doc="Why it was rejected, or why an analyst accepted it.")
    grade: Mapped[str | None] = mapped_column(doc="`reliable`, `indicative` or `unreliable`; no ruling changes it.")
    grade_reason: Mapped[str | None]
    alternative_model: Mapped[str | None] = mapped_column(doc="`lag` or `dfop`, where first order fails the data.")
    alternative_dt50_days: Mapped[float | None] = mapped_column(doc="Null where that curve never reaches half.")
    flags: Mapped[str | None] = mapped_column(doc="What to bear in mind, separated by semicolons.")
    note: Mapped[str | None] = mapped_column(doc="The analysts' annotations.")
    is_product: Mapped[bool]
    abiotic_loss_percent: Mapped[float | None] = mapped_column(doc="In the last sterile controls.")
    abiotic_dt50_days: Mapped[float | None]
    is_abiotic: Mapped[bool] = mapped_column(doc="The sterile controls explain the decay.")
    first_day_volume: Mapped[float | None] = mapped_column(doc="The measured mean.")
    mass_percent: Mapped[float | None] = mapped_column(doc="That volume, as a share of the total mass on that day.")
    family: Mapped[str | None]
    carbon_number: Mapped[int | None] = mapped_column(doc="Of the n-alkane that elutes nearest.")
    family_carbon_number: Mapped[int | None] = mapped_column(doc="Its own, by its name or on its family's scale.")
    dt50_band: Mapped[str | None]
    dt50_band_from_days: Mapped[float | None]


class RivalFit(FittedCurve, Base):
    """A model that was tried for a group and series, beside the one in `kinetic_fit`."""

    __tablename__ = "rival_fit"

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step")
    group_id: Mapped[int] = owned_by("peak_group")


class MassProfile(Base):
    """A run's uncorrected mass in the region, along the first dimension, as two arrays of little-endian doubles."""

    __tablename__ = "mass_profile"
    __table_args__ = (one_of("basis", ("signal", "peaks")),)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    basis: Mapped[str] = mapped_column(doc="The signal above the instrument background, or only the peaks.")
    rt1_min: Mapped[bytes]
    volume: Mapped[bytes]


class RunMass(Base):
    """A run's corrected mass in the region, without the added compounds."""

    __tablename__ = "run_mass"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    basis: Mapped[str]
    total_volume: Mapped[float]
    tracked_volume: Mapped[float] = mapped_column(doc="Of the groups with an accepted DT50.")
    percent_per_volume: Mapped[float | None] = mapped_column(doc="100 over the series' mean total on its first day.")


class MassFit(FittedCurve, Base):
    """The decay of a part of a series' mass, with a lag."""

    __tablename__ = "mass_fit"
    __table_args__ = (one_of("part", ("total", "tracked", "untracked")),)

    id: Mapped[Id]
    step_id: Mapped[int] = owned_by("step")
    part: Mapped[str]
