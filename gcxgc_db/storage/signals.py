"""Raw signals to and from Parquet segments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sqlalchemy import delete, update
from sqlalchemy.orm import Session

from ..domain.arrays import Floats
from ..domain.image import Image
from ..domain.signal import Signal, SourceFile, Trace
from ..domain.vocabulary import is_of_detector
from ..errors import InputError
from ..methods.signal.folding import fold
from ..methods.signal.timing import timed
from ..models.catalog import Run
from ..models.signals import Blob, Chromatogram, Segment
from .blob_check import blob_is_intact
from .blobs import column_of, decode_table, encode_table, store_blob, table_of
from .ions import encode_ions
from .removal import remove_unused_blobs
from .segments import covers, read_segment, segments_of

# Three columns of doubles stay under 32 MB even if they do not compress.
POINTS_PER_SEGMENT = 1_300_000


@dataclass(frozen=True)
class NewChromatogram:
    """A channel that is timed and encoded, and waits to be stored. Its ions are still in their file."""

    channel: str
    signal: Signal
    trace: Trace
    timed_by: str
    segments: tuple[bytes, ...]
    notices: tuple[str, ...]


@dataclass(frozen=True)
class PackedTrace:
    """A trace to hand to a worker, with what folding it needs."""

    content: tuple[bytes, ...] | Trace
    """Its segments, which are still compressed; or the trace itself, which nobody may change."""
    start_s: float
    interval_s: float
    period_s: float | None
    phase_s: float
    run: str

    def trace(self) -> Trace:
        """The trace as it was imported."""
        if isinstance(self.content, Trace):
            return self.content
        tables = list(map(decode_table, self.content))
        columns = {name: np.concatenate([column_of(each, name) for each in tables]) for name in tables[0].column_names}
        return Trace(
            columns["intensity"], self.start_s, self.interval_s, columns.get("uneven_s"), columns.get("time_s")
        )

    def image(self) -> Image:
        """The raw chromatogram of a modulated run."""
        if self.period_s is None:
            raise ValueError("A run without modulation has no image.")
        try:
            return fold(self.trace(), self.period_s, self.phase_s)
        except InputError as error:
            raise InputError(f"Run {self.run}: {error}") from None

    def rows(self) -> Image:
        """The image; or for a run without modulation, the trace at even times as a single row."""
        if self.period_s:
            return self.image()
        trace = self.trace()
        count = round((trace.end_s - trace.start_s) / trace.interval_s) + 1
        values = np.interp(trace.start_s + np.arange(count) * trace.interval_s, trace.times_s, trace.values)
        return Image(values[None], trace.start_s, count * trace.interval_s)

    @property
    def n_bytes(self) -> int:
        """How much memory it takes."""
        if isinstance(self.content, Trace):
            return sum(each.nbytes for each in vars(self.content).values() if isinstance(each, np.ndarray))
        return sum(map(len, self.content))

    def unpacked(self) -> Self:
        """Decoded once, for use in many places. The times that serve only for export are left out."""
        return replace(self, content=replace(self.trace(), recorded_times_s=None))

    def with_values(self, values: Floats) -> Self:
        """Other values, such as those of chosen ions, at the same times."""
        return replace(self, content=replace(self.trace(), values=values, recorded_times_s=None))


def pack_signals(
    signals: Sequence[Signal], name: str, *, detector: str, rate_hz: float | None, period_s: float | None
) -> list[NewChromatogram]:
    """Time and encode the channels of the file `name`, the set-up's own detector first. Safe on any thread.

    A fault in that first channel raises. Any other channel with a fault is left out, with a notice.
    """
    ranked = sorted(signals, key=lambda each: not is_of_detector(each.channel or detector, bool(each.ions), detector))
    packed: dict[str, NewChromatogram] = {}
    left_out = []
    for signal in ranked:
        channel = signal.channel or detector
        if channel in packed:
            channel = f"{channel} {len(packed) + 1}"
        try:
            if signal.fault:
                raise InputError(signal.fault)
            result = timed(signal, name if len(signals) == 1 else f"{name}, channel {channel}", rate_hz, period_s)
        except InputError as error:
            if not packed:
                raise
            left_out.append(f"The channel {channel} is not stored. {error}")
            continue
        segments = _encode_trace(result.trace)
        packed[channel] = NewChromatogram(channel, signal, result.trace, result.timed_by, segments, result.notices)
    first, *others = packed.values()
    notices = [*first.notices, *left_out]
    if others and not is_of_detector(first.channel, bool(first.signal.ions), detector):
        notices.append(
            f"{name}: none of its {len(packed)} channels is named as the {detector}'s, so the first, "
            f"'{first.channel}', is analysed. The next is '{others[0].channel}'; [detect] channel can name any."
        )
    return [replace(first, notices=tuple(notices)), *others]


def store_signal(session: Session, run_id: int, new: NewChromatogram, source: SourceFile) -> Chromatogram:
    """Add a channel to a run. Its ions stream in from their file, which may yet prove damaged."""
    trace = new.trace
    chromatogram = Chromatogram(
        run_id=run_id,
        channel=new.channel,
        unit=new.signal.unit,
        n_points=len(trace.values),
        total_signal=float(trace.values.sum(dtype=float)),
        start_s=trace.start_s,
        end_s=trace.end_s,
        interval_s=trace.interval_s,
        timed_by=new.timed_by,
        file_metadata=dict(new.signal.metadata),
        source_file=source.name,
        source_sha256=source.sha256,
        source_bytes=source.n_bytes,
    )
    session.add(chromatogram)
    session.flush()
    _store_segments(session, chromatogram, new, overwrite=False)
    return chromatogram


def is_damaged(session: Session, chromatogram: Chromatogram) -> bool:
    """Whether any of a chromatogram's stored data is missing or has changed."""
    is_covered = all(covers(chromatogram, content) for content in ("trace", "ions"))
    return not (is_covered and all(blob_is_intact(session, each.blob_sha256) for each in chromatogram.segments))


def repair_signal(session: Session, chromatogram: Chromatogram, new: NewChromatogram) -> None:
    """Store a chromatogram's data again from its original file. Results that rest on it stay valid."""
    if len(new.trace.values) != chromatogram.n_points:
        raise InputError(f"{chromatogram.source_file} no longer reads as the {chromatogram.n_points:,} stored points.")
    old = [segment.blob_sha256 for segment in chromatogram.segments]
    session.execute(delete(Segment).filter_by(chromatogram_id=chromatogram.id))
    _store_segments(session, chromatogram, new, overwrite=True)
    remove_unused_blobs(session, old)


def read_trace(session: Session, run_id: int, chromatogram_id: int) -> PackedTrace:
    """One channel of a run."""
    run, chromatogram = session.get_one(Run, run_id), session.get_one(Chromatogram, chromatogram_id)
    segments = tuple(read_segment(session, segment) for segment in segments_of(session, chromatogram_id, "trace"))
    return PackedTrace(segments, chromatogram.start_s, chromatogram.interval_s, run.period_s, run.phase_s, run.name)


def _encode_trace(trace: Trace) -> tuple[bytes, ...]:
    columns = {"intensity": trace.values, "time_s": trace.recorded_times_s, "uneven_s": trace.uneven_times_s}
    table = table_of({name: values for name, values in columns.items() if values is not None})
    firsts = range(0, len(table), POINTS_PER_SEGMENT)
    return tuple(encode_table(table.slice(first, POINTS_PER_SEGMENT)) for first in firsts)


def _store_segments(session: Session, chromatogram: Chromatogram, new: NewChromatogram, *, overwrite: bool) -> None:
    def store(content: str, first: int, stop: int, data: bytes) -> Segment:
        key = store_blob(session, data)
        if overwrite:  # A damaged blob keeps its key, and other runs may share it, so it is mended in place.
            session.execute(update(Blob).filter_by(sha256=key).values(data=data, n_bytes=len(data)))
        segment = Segment(
            chromatogram_id=chromatogram.id, content=content, first_point=first, n_points=stop - first, blob_sha256=key
        )
        session.add(segment)
        return segment

    for number, data in enumerate(new.segments):
        first = number * POINTS_PER_SEGMENT
        store("trace", first, min(first + POINTS_PER_SEGMENT, chromatogram.n_points), data)
    # Segments of ions cover the empty scans too, so that a missing one shows.
    first, n_ions, last = 0, 0, None
    for stop, count, data in encode_ions(new.signal.ions() if new.signal.ions else ()):
        first, n_ions, last = stop, n_ions + count, store("ions", first, stop, data)
    if last:
        last.n_points = chromatogram.n_points - last.first_point
    chromatogram.n_ions = n_ions
    session.flush()
    session.expire(chromatogram, ["segments"])
