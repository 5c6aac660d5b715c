"""Raw data, which is never changed: chromatograms in Parquet blobs, and vendors' peak tables."""

from typing import Any

from sqlalchemy import BigInteger, ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Id, one_of, owned_by, refers_to
from .steps import Step


class Blob(Base):
    """One zstd-compressed Parquet file, keyed by its SHA-256."""

    __tablename__ = "blob"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    n_bytes: Mapped[int]
    data: Mapped[bytes] = mapped_column(deferred=True)


class FromFile:
    """Where raw data came from."""

    source_file: Mapped[str]
    source_sha256: Mapped[str] = mapped_column(index=True)
    source_bytes: Mapped[int] = mapped_column(BigInteger)


class Chromatogram(FromFile, Base):
    """One detector channel of a run."""

    __tablename__ = "chromatogram"
    __table_args__ = (UniqueConstraint("run_id", "channel"), one_of("timed_by", ("file", "rate", "period")))

    id: Mapped[Id]
    run_id: Mapped[int] = owned_by("run", index=False)
    channel: Mapped[str]
    unit: Mapped[str | None]
    n_points: Mapped[int] = mapped_column(BigInteger)
    n_ions: Mapped[int] = mapped_column(BigInteger, default=0, doc="Zero where there are no spectra.")
    total_signal: Mapped[float]
    start_s: Mapped[float]
    end_s: Mapped[float]
    interval_s: Mapped[float]
    timed_by: Mapped[str] = mapped_column(doc="The file, the set-up's rate, or its period (for a folded matrix).")
    file_metadata: Mapped[dict[str, Any]] = mapped_column(default=dict)

    segments: Mapped[list["Segment"]] = relationship(order_by="Segment.first_point", passive_deletes="all")


class Segment(Base):
    """A stretch of a chromatogram's trace, or of its ions."""

    __tablename__ = "segment"
    __table_args__ = (one_of("content", ("trace", "ions")),)

    chromatogram_id: Mapped[int] = owned_by("chromatogram", primary_key=True, index=False)
    content: Mapped[str] = mapped_column(primary_key=True)
    first_point: Mapped[int] = mapped_column(BigInteger, primary_key=True)
    n_points: Mapped[int]
    blob_sha256: Mapped[str] = mapped_column(ForeignKey("blob.sha256"), index=True)


class PeakTable(FromFile, Base):
    """A vendor's peak table. Its rows are the peaks of a `detect` step that the import wrote."""

    __tablename__ = "peak_table"

    run_id: Mapped[int] = owned_by("run", primary_key=True, index=False)
    step_id: Mapped[int] = refers_to("step")
    sheet: Mapped[str | None]
    has_spectra: Mapped[bool]

    step: Mapped[Step] = relationship()
