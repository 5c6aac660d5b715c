"""Putting the standards, region, families and anchors that the archive holds into a study's files."""

from hashlib import sha256
from pathlib import Path
from typing import Any

from sqlalchemy.orm import Session

from ..errors import InputError
from ..formats.anchors import anchors_csv
from ..formats.study import DeclaredStudy, read_study
from ..formats.study.rewriting import free_name, standards_file, with_keys, write_keeping_old
from ..models.catalog import Study
from ..storage.lookup import find_study
from .placing import ANCHORS, FAMILIES, REGION, given_anchors, placed_in, standard_facts


def write_back(session: Session, path: Path, expected_study: str | None) -> list[Path]:
    """Write what differs, and return the files that changed. The study file comes last, as it names the others."""
    declared = read_study(path)
    if expected_study not in (None, declared.file.name):
        raise InputError(f"{path} is the file of study '{declared.file.name}', not of '{expected_study}'.")
    study = find_study(session, declared.file.name)
    drawn = {field: placed_in(study.method, field) for field in (REGION, FAMILIES)}
    keys = {field: value for field, value in drawn.items() if value != placed_in(declared.method, field)}
    frame = study.positions_in or study.reference
    if (declared.file.positions_in or declared.file.reference or study.reference) != frame:
        keys["positions_in"] = frame
    files: dict[Path, bytes] = {}
    _add_standards(study, declared, keys, files)
    _add_anchors(session, study, declared, keys, files)
    if keys:
        files[path] = with_keys(path, keys)
    for target, data in files.items():
        write_keeping_old(target, data)
    return list(files)


def _add_standards(study: Study, declared: DeclaredStudy, keys: dict[str, Any], files: dict[Path, bytes]) -> None:
    stored = {each.compound.name: (standard_facts(each), each.extra) for each in study.standards}
    if stored == {each.compound: (standard_facts(each), each.extra) for each in declared.standards}:
        return
    if not stored:
        keys |= {"standards": None, "standards_sheet": None}
        return
    rows = [{"compound": name, **(facts or {}), **extra} for name, (facts, extra) in stored.items()]
    suffix, data = standards_file(sorted(rows, key=lambda row: row["rt1_min"]), declared.file)
    target = free_name(declared.path, declared.file.standards, "standards", suffix)
    files[target] = data
    if (name := _relative(target, declared.path)) != declared.file.standards or declared.file.standards_sheet:
        keys |= {"standards": name, "standards_sheet": None}


def _add_anchors(
    session: Session, study: Study, declared: DeclaredStudy, keys: dict[str, Any], files: dict[Path, bytes]
) -> None:
    stored, written = ((placed_in(each.method, ANCHORS) or {}).get("sha256") for each in (study, declared))
    if stored is None:
        keys |= {ANCHORS: None} if written else {}
        return
    data = anchors_csv(given_anchors(session, study), declared.file.tables.decimal or ".")
    if written not in (stored, sha256(data).hexdigest()):
        named = declared.file.align.anchors
        target = free_name(declared.path, named.path if named else None, "anchors", ".csv")
        files[target] = data
        keys[ANCHORS] = _relative(target, declared.path)


def _relative(file: Path, study_file: Path) -> str:
    return (file.relative_to(study_file.parent) if file.is_relative_to(study_file.parent) else file).as_posix()
