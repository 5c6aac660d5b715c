"""Weathering: the peaks of single ions, and their course from the source oil to the most weathered sample."""

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, one_of, owned_by


class IonPeak(Base):
    """A peak in the trace of one ion of the step's run, at its raw time."""

    __tablename__ = "ion_peak"
    __table_args__ = (Index(None, "step_id", "mz"),)

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step", index=False)
    mz: Mapped[int]
    rt1_min: Mapped[float]
    height: Mapped[float]
    volume: Mapped[float]
    snr_db: Mapped[float]
    is_valid: Mapped[bool] = mapped_column(doc="False where it overlaps a larger peak.")


class IonTrace(Base):
    """An ion that the step's run has recorded, and the time that the run spans."""

    __tablename__ = "ion_trace"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    mz: Mapped[int] = mapped_column(primary_key=True)
    start_min: Mapped[float]
    end_min: Mapped[float]


class WeatheringRun(Base):
    """How a run was corrected for drift and normalised, or why it is left out."""

    __tablename__ = "weathering_run"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    is_source: Mapped[bool]
    source_run_id: Mapped[int | None] = owned_by("run")
    drift_min: Mapped[float | None] = mapped_column(doc="At hopane, as measured in that source run.")
    hopane_peak_id: Mapped[int | None] = owned_by("ion_peak")
    reason: Mapped[str | None]


class WeatheringGroup(Base):
    """One compound of one ion, across the runs."""

    __tablename__ = "weathering_group"

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step")
    mz: Mapped[int]
    ion_name: Mapped[str | None]
    rt1_min: Mapped[float] = mapped_column(doc="The mean of its peaks, in the leading source run's frame.")
    is_in_source: Mapped[bool] = mapped_column(doc="False for a group of unpaired peaks.")


class WeatheringMember(Base):
    """A run's peak in a group."""

    __tablename__ = "weathering_member"

    group_id: Mapped[int] = owned_by("weathering_group", primary_key=True, index=False)
    ion_peak_id: Mapped[int] = owned_by("ion_peak", primary_key=True)
    aligned_rt1_min: Mapped[float]
    relative_height: Mapped[float] = mapped_column(doc="Over that of hopane in the same run.")


class WeatheringHeight(Base):
    """A group in one sample."""

    __tablename__ = "weathering_height"
    __table_args__ = (one_of("status", ("detected", "absent", "unmeasured")),)

    group_id: Mapped[int] = owned_by("weathering_group", primary_key=True, index=False)
    weathering_rank: Mapped[int] = mapped_column(primary_key=True, doc="0 is the source oil; 1 the least weathered.")
    sample: Mapped[str]
    weathered_percent: Mapped[float | None] = mapped_column(doc="The median loss of this ion's peaks in the sample.")
    status: Mapped[str] = mapped_column(doc="Unmeasured: overlapped by a larger peak, or not recorded.")
    relative_height: Mapped[float | None] = mapped_column(doc="Over hopane's; the mean of the sample's runs.")
    fraction_left: Mapped[float | None] = mapped_column(doc="Over the source's.")
    ratio: Mapped[float | None] = mapped_column(doc="Over that in the last sample before it that has the peak.")
    is_noise: Mapped[bool]
    is_increase: Mapped[bool]
    exceeds_scatter: Mapped[bool | None] = mapped_column(doc="Of an increase: beyond what source runs differ by.")


class WeatheringFit(Base):
    """First-order loss of a group in one series."""

    __tablename__ = "weathering_fit"

    id: Mapped[BigId]
    group_id: Mapped[int] = owned_by("weathering_group")
    step_id: Mapped[int] = owned_by("step")
    series: Mapped[str | None]
    dt50_days: Mapped[float | None] = mapped_column(doc="Null where nothing decays.")
    ci_low_days: Mapped[float | None]
    ci_high_days: Mapped[float | None]
    reported: Mapped[str | None]
    chi2_error_percent: Mapped[float | None]
    status: Mapped[str]
