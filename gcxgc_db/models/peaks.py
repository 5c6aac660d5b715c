"""Peaks, detected or imported, and their spectra. Rows are never changed."""

from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, one_of, owned_by


class Peak(Base):
    """A peak at its raw position. Its run is its step's."""

    __tablename__ = "peak"
    __table_args__ = (Index(None, "step_id", "rt1_min"),)

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step", index=False)
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None] = mapped_column(doc="Null in 1D GC.")
    height: Mapped[float | None]
    volume: Mapped[float | None] = mapped_column(doc="Signal × seconds, or as the vendor gave it.")
    width1_min: Mapped[float | None] = mapped_column(doc="At half height.")
    width2_s: Mapped[float | None] = mapped_column(doc="At half height.")
    snr: Mapped[float | None]
    vnr: Mapped[float | None] = mapped_column(doc="Summed signal over σ/√n, for a footprint of n pixels.")
    spectral_purity: Mapped[float | None] = mapped_column(doc="The peak's own share of the ion current at its apex.")
    reported_name: Mapped[str | None] = mapped_column(doc="The vendor's name for it.")
    extra: Mapped[dict[str, Any] | None] = mapped_column(doc="The vendor's other columns.")


class PeakSpectrum(Base):
    """A peak's mass spectrum, as two arrays of little-endian doubles."""

    __tablename__ = "peak_spectrum"
    __table_args__ = (one_of("kind", ("apex", "average")),)

    peak_id: Mapped[int] = owned_by("peak", primary_key=True, index=False)
    kind: Mapped[str] = mapped_column(primary_key=True, doc="A vendor's spectrum counts as the apex's.")
    step_id: Mapped[int] = owned_by("step")
    mz: Mapped[bytes]
    intensity: Mapped[bytes]


class Artefact(Base):
    """Signal that comes from no constituent: a line of bleed, a streak, the solvent or a spike. It is no peak."""

    __tablename__ = "artefact"
    __table_args__ = (one_of("kind", ("bleed", "streak", "solvent", "spike")),)

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step")
    kind: Mapped[str]
    start_s: Mapped[float] = mapped_column(doc="Since injection.")
    end_s: Mapped[float] = mapped_column(doc="Since injection.")
    apex_s: Mapped[float] = mapped_column(doc="When it is highest, since injection.")
    rt1_min: Mapped[float] = mapped_column(doc="Of the apex.")
    rt2_s: Mapped[float | None] = mapped_column(doc="Of the apex. Null in 1D GC.")
    height: Mapped[float] = mapped_column(doc="Negative for a spike that points down.")
    volume: Mapped[float] = mapped_column(doc="Signal × seconds.")
    course: Mapped[bytes | None] = mapped_column(
        doc="Of a line, as little-endian doubles: the time of each crest, then the widths, then the heights."
    )
    cross_section: Mapped[bytes | None] = mapped_column(
        doc="Of a line, likewise: its shape from 2.5 widths before the crest to 2.5 after, then the scatter about it."
    )
