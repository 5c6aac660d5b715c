"""A run's stored transform, and its chromatogram in the reference's frame."""

from pathlib import Path

from sqlalchemy.orm import Session

from ...domain.image import Image
from ...errors import InputError, NotFoundError
from ...formats.signal_output import COLUMN_SUFFIXES, write_columns
from ...methods.alignment.transform import Transform
from ...methods.alignment.warping import warp_image
from ...models.alignments import Alignment
from ...models.catalog import Run
from ...storage.lookup import find_analysis, find_run, step_in
from ..detect.chromatograms import Kind, open_channel


def find_transform(session: Session, run: str, analysis: int | None) -> tuple[Transform, Run]:
    """A run's transform in an analysis, and the reference that it leads to."""
    found = find_run(session, run)
    used = find_analysis(session, found.study.name, analysis)
    if (step_id := step_in(session, used, "align", found.id)) is None:
        raise NotFoundError(f"Run {found.name} is not aligned in analysis {used.number}. Run `gcxgc process`.")
    alignment = session.get_one(Alignment, step_id)
    if alignment.transform is None:
        raise NotFoundError(f"Run {found.name} could not be aligned: {alignment.reason}.")
    return Transform.from_json(alignment.transform), session.get_one(Run, alignment.target_run_id)


def aligned_image(session: Session, run: str, kind: Kind, analysis: int | None) -> Image:
    """A run's image on the axes of the reference's."""
    if kind == "raw":
        raise InputError("Warping would stretch the background of a raw image too. Choose corrected or resolved.")
    transform, reference = find_transform(session, run, analysis)
    image = open_channel(session, run, analysis=analysis).image(kind)
    onto = open_channel(session, f"{reference.study.name}/{reference.name}", analysis=analysis).image("raw")
    if transform.shifts and (transform.source.period_s, transform.target.period_s) != (image.period_s, onto.period_s):
        raise InputError(f"The alignment of {run} was not made with the modulation periods that its images have now.")
    return warp_image(image, transform, onto)


def export_aligned_image(session: Session, run: str, path: Path, kind: Kind, analysis: int | None) -> None:
    """Write that image with one row per modulation."""
    if path.suffix.lower() not in COLUMN_SUFFIXES:
        raise InputError(f"{path}: end the name in one of {', '.join(COLUMN_SUFFIXES)}.")
    image = aligned_image(session, run, kind, analysis)
    columns = dict(zip((f"{rt2_s:.8g}" for rt2_s in image.rt2_s), image.values.T, strict=True))
    write_columns(path, [{"rt1_min": image.rt1_min} | columns])
