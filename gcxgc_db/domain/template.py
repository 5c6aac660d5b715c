"""A template: a pattern of peaks and regions. Its JSON form is the file that laboratories exchange."""

import re
from hashlib import sha256
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, StringConstraints, field_validator, model_validator

from ..parameters.base import Parameters
from ..parameters.region import Polygon
from .arrays import Floats
from .labels import Labels, name_key
from .peaks import Peaks
from .spectra import Spectra, Spectrum

MAX_PEAKS = 50_000
QUALIFIER = re.compile(r"\s*(\d{1,5})\s*/\s*(\d{1,5})\s*=\s*(\d*\.?\d+)\s*[-–]\s*(\d*\.?\d+)\s*")

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
Mass = Annotated[float, Field(gt=0, lt=100_000)]


def parse_qualifiers(text: str | None) -> list[tuple[int, int, float, float]]:
    """`71/57=0.3-0.6; 85/57=0.1-0.4` as (m/z, the m/z that divides it, lowest ratio, highest ratio)."""
    qualifiers = []
    for part in filter(str.strip, (text or "").split(";")):
        if not (found := QUALIFIER.fullmatch(part)) or float(found[3]) > float(found[4]):
            raise ValueError(f"'{part.strip()}' is no qualifier. Write 71/57=0.3-0.6, and part several with ';'.")
        qualifiers.append((int(found[1]), int(found[2]), float(found[3]), float(found[4])))
    return qualifiers


class Target(Parameters):
    """One peak of a template. One without a name still anchors the pattern."""

    compound: Name | None = None
    compound_class: Name | None = None
    rt1_min: Annotated[float, Field(ge=0, lt=1e5)] | None = None
    rt2_s: Annotated[float, Field(gt=-1e4, lt=1e4)] | None = None
    retention_index: PositiveFloat | None = None
    volume: NonNegativeFloat | None = None
    width1_min: NonNegativeFloat | None = None
    width2_s: NonNegativeFloat | None = None
    qualifiers: str | None = None
    spectrum: tuple[tuple[Mass, NonNegativeFloat], ...] = ()

    @field_validator("qualifiers")
    @classmethod
    def _readable(cls, text: str | None) -> str | None:
        return text if parse_qualifiers(text) else None

    @field_validator("spectrum")
    @classmethod
    def _ascending(cls, ions: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        return tuple(sorted(ions))

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.rt1_min is None and self.retention_index is None:
            raise ValueError("a template peak needs rt1_min or a retention_index")
        return self


class Area(Parameters):
    """A region of a template. The peaks in it are summed, and take its class if it has one."""

    region: Name
    compound_class: Name | None = None
    corners: Polygon


class Pattern(Parameters):
    """What one version of a template holds."""

    description: str | None = None
    source: str | None = None
    """The run, study or file that it was made from."""
    modulation_period_s: PositiveFloat | None = None
    """Of the set-up on which its positions were read off, where that is known."""
    peaks: tuple[Target, ...] = Field(min_length=1, max_length=MAX_PEAKS)
    regions: tuple[Area, ...] = ()

    @property
    def sha256(self) -> str:
        """Identifies its content, wherever that came from."""
        return sha256(self.model_dump_json(exclude={"source"}, exclude_defaults=True).encode()).hexdigest()

    def column(self, name: str) -> Floats:
        """One number of every peak, NaN where it has none."""
        return np.array([getattr(peak, name) for peak in self.peaks], float)

    def spectra(self) -> Spectra:
        """Every peak's spectrum as given, empty where it has none."""
        return Spectra.of(Spectrum(*np.array(peak.spectrum, float).reshape(-1, 2).T) for peak in self.peaks)

    def as_peaks(self) -> Peaks:
        """The peaks as arrays, with spectra in whole masses."""
        spectra = self.spectra().nominal()
        known = {name: self.column(name) for name in ("rt1_min", "rt2_s", "volume", "width1_min", "width2_s")}
        unknown = np.full(len(self.peaks), np.nan)
        names = np.array([name_key(peak.compound) for peak in self.peaks], object)
        base_mass = np.array([each.mz[each.intensity.argmax()] if len(each) else np.nan for each in spectra])
        labels = Labels(names, base_mass, unknown, self.column("retention_index"))
        return Peaks(**known, height=unknown, snr=unknown, spectra=spectra if len(spectra.mz) else None, labels=labels)
