"""Parameters of the weathering stage."""

from typing import Any

from pydantic import Field, field_validator

from .base import Parameters, Span


class Ion(Parameters):
    """An ion whose peaks are followed."""

    mz: int = Field(gt=0, le=60_000)
    """Its whole mass."""
    name: str | None = None
    """The family that it stands for, such as `C3-phenanthrenes`."""
    rt1_min: Span | None = None
    """Where that family elutes in the leading source run, `[from, to]`. Default: anywhere."""


class WeatheringParameters(Parameters):
    """Weathering of an oil, from single-ion traces of 1D GC-MS runs."""

    ions: tuple[Ion, ...] = ()
    """The ions to follow: whole masses, or tables such as `{ mz = 220, name = "C3-phenanthrenes" }`."""
    source_samples: tuple[str, ...] = ()
    """The samples that are the source oil. Default: the sample of the study's reference run."""
    hopane_mz: int = Field(191, gt=0, le=60_000)
    """The ion in which the conserved marker is measured."""
    hopane_rt1_min: float | None = Field(None, gt=0)
    """About where C30 hopane elutes in the leading source run. Default: the highest peak of its ion."""
    min_prominence: float = Field(0.005, ge=0, lt=1)
    """Smallest peak, as a fraction of the highest in its trace. `detect.min_snr` applies as well."""
    max_drift_min: float = Field(1.0, gt=0)
    """How far retention may drift between source runs."""
    max_shift_min: float = Field(0.05, gt=0)
    """How far a peak may lie from its source peak, once drift is corrected."""
    noise_fraction: float = Field(0.05, ge=0, lt=1)
    """Heights under this fraction of their ion's greatest are marked as possible noise."""

    @field_validator("ions", mode="before")
    @classmethod
    def _allow_bare_masses(cls, given: Any) -> Any:
        listed = given if isinstance(given, list | tuple) else [given]
        return [{"mz": each} if isinstance(each, int | float) else each for each in listed]

    @field_validator("ions")
    @classmethod
    def _refuse_repeats(cls, ions: tuple[Ion, ...]) -> tuple[Ion, ...]:
        if len({ion.mz for ion in ions}) < len(ions):
            raise ValueError("a mass is listed twice")
        return ions
