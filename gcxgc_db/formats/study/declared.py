"""A study file with everything that it names, checked as far as is possible without the archive."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...domain.files import FileContent, Layout
from ...errors import InputError
from ...parameters.base import describe_problems
from .attachments import method_and_files
from .paths import resolve
from .sample_sheet import DeclaredRun, read_sample_sheet
from .standards import DeclaredStandard, read_standards
from .study_file import StudyFile, read_toml


@dataclass(frozen=True)
class DeclaredStudy:
    """What a user has declared. Nothing of it may be stored while there are `problems`."""

    path: Path
    file: StudyFile
    method: dict[str, Any]
    """The tables of parameters, as written."""
    attachments: dict[str, FileContent]
    runs: list[DeclaredRun]
    standards: list[DeclaredStandard]
    faulty_keys: set[str]
    """The keys that were left out of `file` because something is wrong in them."""
    problems: list[str]
    layouts: list[tuple[str, Layout]]
    """How the sample sheet and the standards were read, each with the name of its file."""


def read_study(path: Path) -> DeclaredStudy:
    """Read a study as far as its faults allow, so that all of them can be named at once."""
    given, problems = read_toml(path), list[str]()
    file, faulty_keys = _validated(given, path, problems)
    sound = {key: value for key, value in given.items() if key not in faulty_keys}
    method, attachments = method_and_files(sound, file, path, problems)
    runs: list[DeclaredRun] = []
    standards: list[DeclaredStandard] = []
    layouts = []
    unit = file.quantify.amount_unit
    try:
        sheet = resolve(path.parent, file.samples)
        runs, layout = read_sample_sheet(sheet, file.samples_sheet, file.tables, unit, problems)
        layouts.append((sheet.name, layout))
    except InputError as error:
        problems.append(str(error))
    if len(file.setups) == 1:
        runs = [replace(run, setup=run.setup or next(iter(file.setups))) for run in runs]
    if file.standards:
        try:
            table = resolve(path.parent, file.standards)
            standards, layout = read_standards(table, file.standards_sheet, file.tables, unit, problems)
            layouts.append((table.name, layout))
        except InputError as error:
            problems.append(str(error))
    method = json.loads(json.dumps(method, default=str))  # TOML has dates, which JSON lacks.
    return DeclaredStudy(path, file, method, attachments, runs, standards, faulty_keys, problems, layouts)


def refusal(problems: list[str]) -> InputError:
    """The error for a study that is not imported at all."""
    lines = list(dict.fromkeys(line for problem in problems for line in problem.split("\n")))
    return InputError("\n  ".join(["Nothing was imported, because of this:", *lines]))


def _validated(given: dict[str, Any], path: Path, problems: list[str]) -> tuple[StudyFile, set[str]]:
    """The study file without its faulty keys, and those keys."""
    faulty: set[str] = set()
    while True:
        try:
            return StudyFile.model_validate({key: given[key] for key in given if key not in faulty}), faulty
        except ValidationError as error:
            problems += [f"{path}: {_friendly(line)}" for line in describe_problems(error)]
            blamed = {str(found["loc"][0]) for found in error.errors() if found["loc"]}
            blamed = (blamed or given.keys() - StudyFile.model_fields.keys()) - faulty
            if not blamed or blamed & {"name", "samples"}:
                raise refusal(problems) from None
            faulty |= blamed


def _friendly(problem: str) -> str:
    problem = problem.replace(": Field required", " is missing.")
    # A key that is typed at the end of the file lands in the last table.
    top_keys = (key for key in ("name", "samples", "standards", "reference", "positions_in", "description"))
    if ": unknown key" in problem and (key := next((k for k in top_keys if f"unknown key '{k}'" in problem), None)):
        return f"{problem} If the study's {key} is meant, move that line above the first [table]."
    return problem
