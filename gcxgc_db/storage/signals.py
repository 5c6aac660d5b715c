"""Raw signals to and from Parquet segments."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from sqlalchemy.orm import Session

from ..domain.image import Image
from ..domain.signal import Trace
from ..methods.folding import fold
from ..models.catalog import Run
from ..models.signals import Chromatogram, Segment
from .blobs import decode_table, encode_table, read_blob, store_blob

# Two columns of doubles stay under 32 MB even if they do not compress.
POINTS_PER_SEGMENT = 2_000_000


@dataclass(frozen=True)
class PackedTrace:
    """A trace that is still compressed, and so cheap to hand to a worker, with what folding it needs."""

    segments: tuple[bytes, ...]
    start_s: float
    interval_s: float
    period_s: float | None
    phase_s: float

    def trace(self) -> Trace:
        """The trace as it was imported."""
        table = pa.concat_tables(map(decode_table, self.segments))
        times = table["time_s"].to_numpy() if "time_s" in table.column_names else None
        return Trace(table["intensity"].to_numpy(), self.start_s, self.interval_s, times)

    def image(self) -> Image:
        """The raw chromatogram of a modulated run."""
        if self.period_s is None:
            raise ValueError("A run without modulation has no image.")
        return fold(self.trace(), self.period_s, self.phase_s)


def store_trace(session: Session, chromatogram: Chromatogram, trace: Trace) -> None:
    """Store the trace of a chromatogram that has an id."""
    columns = {"intensity": np.ascontiguousarray(trace.values)}
    if trace.recorded_times_s is not None:
        columns["time_s"] = trace.recorded_times_s
    table = pa.table(columns)
    for first in range(0, len(table), POINTS_PER_SEGMENT):
        part = table.slice(first, POINTS_PER_SEGMENT)
        key = store_blob(session, encode_table(part))
        session.add(
            Segment(
                chromatogram_id=chromatogram.id, content="trace", first_point=first, n_points=len(part), blob_sha256=key
            )
        )


def read_trace(session: Session, run_id: int, chromatogram_id: int) -> PackedTrace:
    """One channel of a run."""
    run, chromatogram = session.get_one(Run, run_id), session.get_one(Chromatogram, chromatogram_id)
    owner = f"run {run.study.name}/{run.name}"
    segments = tuple(read_blob(session, s.blob_sha256, owner) for s in chromatogram.segments if s.content == "trace")
    return PackedTrace(segments, chromatogram.start_s, chromatogram.interval_s, run.period_s, run.phase_s)
