"""Knowing the files that studies were imported from, by their place or by their content."""

import os
from collections.abc import Iterable
from hashlib import file_digest, sha256
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from ..models.attachments import Attachment
from ..models.catalog import Run, SourcePath, Study
from ..models.signals import Chromatogram, PeakTable


def path_hash(path: Path) -> str:
    """The same for every way of writing a path."""
    return sha256(os.fsencode(os.path.normcase(os.path.realpath(path)))).hexdigest()


def note_sources(session: Session, study_id: int, study_file: Path, others: Iterable[Path]) -> None:
    """Add the places of a study's files to those that it was imported from before."""
    stored = {each.sha256: each for each in session.scalars(select(SourcePath).filter_by(study_id=study_id))}
    for digest in {path_hash(path) for path in (study_file, *others)} - stored.keys():
        session.add(SourcePath(study_id=study_id, sha256=digest, is_study_file=digest == path_hash(study_file)))


def studies_declared_in(session: Session, study_file: Path) -> list[Study]:
    """The studies that were imported from a study file in this place."""
    at_place = select(SourcePath.study_id).filter_by(sha256=path_hash(study_file), is_study_file=True)
    return list(session.scalars(select(Study).where(Study.id.in_(at_place)).order_by(Study.name)))


def study_imported_from(session: Session, file: Path) -> str | None:
    """The name of a study that was imported from a file, from a copy of it, or from a folder such as .D around it."""
    places = [path_hash(each) for each in (file, *file.resolve().parents)]
    if name := session.scalar(select(Study.name).join(SourcePath).where(SourcePath.sha256.in_(places)).limit(1)):
        return name
    with file.open("rb") as stream:
        digest = file_digest(stream, "sha256").hexdigest()
    holders = (
        select(Study.name).join(Run).join(Chromatogram).filter_by(source_sha256=digest),
        select(Study.name).join(Run).join(PeakTable).filter_by(source_sha256=digest),
        select(Study.name).join(Attachment).filter_by(sha256=digest),
    )
    return next(filter(None, (session.scalar(each.limit(1)) for each in holders)), None)
