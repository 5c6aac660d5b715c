"""Finding and reading a chromatogram's segments, with the checks that none is missing or changed."""

from sqlalchemy.orm import Session

from ..errors import ArchiveError
from ..models.catalog import Run
from ..models.signals import Chromatogram, Segment
from .blobs import read_blob


def covers(chromatogram: Chromatogram, content: str) -> bool:
    """Whether the segments of the `trace`, or of any `ions`, cover every point."""
    expected = chromatogram.n_points if content == "trace" or chromatogram.n_ions else 0
    return sum(each.n_points for each in chromatogram.segments if each.content == content) == expected


def segments_of(
    session: Session, chromatogram_id: int, content: str, first: int = 0, stop: int | None = None
) -> list[Segment]:
    """In order, the segments of the `trace` or the `ions` that hold a range of points."""
    chromatogram = session.get_one(Chromatogram, chromatogram_id)
    if not covers(chromatogram, content):
        raise ArchiveError(
            f"The stored data of {_owner(session, chromatogram_id)} is damaged: part of it is missing. "
            "Importing its original file again repairs it."
        )
    stop = chromatogram.n_points if stop is None else stop
    segments = (each for each in chromatogram.segments if each.content == content)
    return [each for each in segments if first < each.first_point + each.n_points and each.first_point < stop]


def read_segment(session: Session, segment: Segment) -> bytes:
    """A segment's Parquet file, checked against its key."""
    return read_blob(session, segment.blob_sha256, _owner(session, segment.chromatogram_id))


def _owner(session: Session, chromatogram_id: int) -> str:
    run = session.get_one(Run, session.get_one(Chromatogram, chromatogram_id).run_id)
    return f"run {run.study.name}/{run.name}"
