"""Calibration curves, and the amounts that they give. Amounts are in their step's `amount_unit`."""

from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Id, owned_by, refers_to


class Calibration(Base):
    """A standard's curve of area ratio against injected amount, on one set-up."""

    __tablename__ = "calibration"
    __table_args__ = (UniqueConstraint("step_id", "setup_id", "compound_id", "batch"),)

    id: Mapped[Id]
    step_id: Mapped[int] = owned_by("step", index=False)
    setup_id: Mapped[int] = refers_to("setup")
    compound_id: Mapped[int] = refers_to("compound")
    internal_standard_id: Mapped[int | None] = refers_to("compound")
    compound_class: Mapped[str | None]
    family: Mapped[str | None]
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]
    slope: Mapped[float] = mapped_column(doc="Of the straight line through the points, whatever the form.")
    intercept: Mapped[float]
    r: Mapped[float | None] = mapped_column(doc="Pearson's; null for a single level.")
    n_levels: Mapped[int]
    min_amount: Mapped[float]
    max_amount: Mapped[float]
    amount_unit: Mapped[str]
    is_poor: Mapped[bool] = mapped_column(doc="It has under three levels, or does not give them back.")
    batch: Mapped[str | None] = mapped_column(doc="Null if it serves every run whose batch has no curve of its own.")
    form: Mapped[str] = mapped_column(doc="linear, power, quadratic or interpolated.")
    coefficients: Mapped[list[Any] | None] = mapped_column(
        doc="a, b of a + b·x or a·x^b; a, b, c of a + b·x + c·x²; or the interpolated amounts, then their ratios."
    )
    error_percent: Mapped[float | None] = mapped_column(doc="The largest error of a level that is read back.")
    lod: Mapped[float | None] = mapped_column(doc="The limit of detection, as an injected amount.")
    loq: Mapped[float | None] = mapped_column(doc="The limit of quantification.")
    lod_from: Mapped[str | None] = mapped_column(doc="blanks or calibration.")


class InternalStandardCheck(Base):
    """How steady an internal standard is against the others, in the calibration runs of one set-up."""

    __tablename__ = "internal_standard_check"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    setup_id: Mapped[int] = mapped_column(ForeignKey("setup.id"), primary_key=True, index=True)
    compound_id: Mapped[int] = mapped_column(ForeignKey("compound.id"), primary_key=True, index=True)
    n_runs: Mapped[int]
    n_found: Mapped[int]
    rsd_percent: Mapped[float | None] = mapped_column(doc="Against the median of its neighbours, within batches.")
    is_stable: Mapped[bool]
    is_dropped: Mapped[bool] = mapped_column(doc="It serves only the compounds for which the standards file names it.")


class CalibrationPoint(Base):
    """A standard in a calibration run or a check run."""

    __tablename__ = "calibration_point"

    calibration_id: Mapped[int] = owned_by("calibration", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    is_check: Mapped[bool]
    nominal_amount: Mapped[float]
    area_ratio: Mapped[float | None] = mapped_column(doc="Null if it or its internal standard was not found.")
    deviation_percent: Mapped[float | None] = mapped_column(doc="Of the amount read off the curve, from the nominal.")
    check_failed: Mapped[bool]


class Recovery(Base):
    """How much of a spiked standard came through a sample's preparation."""

    __tablename__ = "recovery"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    compound_id: Mapped[int] = mapped_column(ForeignKey("compound.id"), primary_key=True, index=True)
    spiked_amount: Mapped[float]
    recovery_percent: Mapped[float | None] = mapped_column(doc="Null if it could not be measured.")


class Amount(Base):
    """A peak's amount and how it was reached, or why it has none."""

    __tablename__ = "amount"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    peak_id: Mapped[int] = owned_by("peak", primary_key=True)
    compound_id: Mapped[int | None] = refers_to("compound")
    compound_class: Mapped[str | None]
    calibration_id: Mapped[int | None] = owned_by("calibration")
    quantified_by: Mapped[str | None] = mapped_column(doc="own, surrogate, or nearest for a peak without a class.")
    volume: Mapped[float | None] = mapped_column(doc="The peak's, after any unmixing from its neighbours.")
    injected_amount: Mapped[float | None] = mapped_column(doc="As read off the curve.")
    recovery_percent: Mapped[float | None]
    blank_amount: Mapped[float | None] = mapped_column(doc="What was subtracted; null if no blank applies.")
    amount: Mapped[float | None] = mapped_column(doc="In the whole sample, after dilution, recovery and blank.")
    concentration: Mapped[float | None] = mapped_column(doc="The amount over the sample's size.")
    concentration_unit: Mapped[str | None]
    uncertainty_percent: Mapped[float | None] = mapped_column(doc="Of borrowing a surrogate's curve.")
    alkane_calibration_id: Mapped[int | None] = owned_by("calibration")
    alkane_bin_amount: Mapped[float | None]
    alkane_bin_deviation_percent: Mapped[float | None]
    flags: Mapped[str | None] = mapped_column(doc="Reasons for care, separated by semicolons.")
    reason: Mapped[str | None] = mapped_column(doc="Why there is no amount.")


class ClassShare(Base):
    """One class in one sample, as the mean of its runs."""

    __tablename__ = "class_share"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    sample_id: Mapped[int] = owned_by("sample", primary_key=True)
    compound_class: Mapped[str] = mapped_column(primary_key=True, doc="Or `unclassified`.")
    n_peaks: Mapped[float]
    n_quantified: Mapped[float]
    n_flagged: Mapped[float]
    volume: Mapped[float | None]
    volume_percent: Mapped[float | None]
    amount: Mapped[float | None]
    amount_unit: Mapped[str]
    amount_percent: Mapped[float | None] = mapped_column(doc="Of all that has an amount.")
    concentration: Mapped[float | None]
    concentration_unit: Mapped[str | None]
    alkane_bin_amount: Mapped[float | None]
