"""A question, and the samples and groups that the sample sheet gives it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ...engine.facts import RunFacts, StudyFacts
from ...errors import InputError, suggestion

OWN_COLUMNS = ("series", "kind", "day", "replicate", "setup", "collected", "acquired", "sample")
# Numbers in these columns are labels.
LABEL_COLUMNS = ("batch", "mix")
# Unless the order is given, a group of such a name is the one that the other is set against.
BASELINES = re.compile(r"controls?|ctrl|blanks?|sterile|reference|untreated|wild.?type|wt|no|none|before", re.I)

Cell = str | float | datetime


@dataclass(frozen=True)
class Question:
    """What differs `by` a column: among all its values or some `groups`, and perhaps only `within` those of another."""

    by: str
    groups: Sequence[str] = ()
    within: str | None = None
    as_groups: bool = False


@dataclass(frozen=True)
class Unit:
    """One value in the test: a sample's injections in one group."""

    runs: list[RunFacts]
    level: int
    stratum: Cell | None


@dataclass(frozen=True)
class Design:
    """The samples that answer a question."""

    question: Question
    levels: list[Cell]
    is_trend: bool
    units: list[Unit]
    blanks: list[RunFacts]
    """The runs that show what is no part of the samples."""
    unlabelled: list[RunFacts]

    @property
    def runs(self) -> list[RunFacts]:
        """Every run that is compared."""
        return [run for unit in self.units for run in unit.runs]


def column_key(typed: str) -> str:
    """The name under which the archive keeps a column, such as `sample_type` for `Sample Type`."""
    return "_".join(re.findall(r"[^\W_]+", typed.casefold().replace("%", " percent")))


def column_named(study: StudyFacts, typed: str) -> str:
    """The column of the sample sheet that is meant, however its header is typed."""
    known = {*OWN_COLUMNS, *(name for run in study.runs for name in run.extra)}
    key = column_key(typed)
    for name in (typed, key):
        if name in known:
            return name
    raise InputError(f"The sample sheet of study '{study.name}' has no column '{typed}'. {suggestion(key, known)}")


def cell(run: RunFacts, column: str) -> Cell | None:
    """A run's value in a column."""
    value: Cell | None = getattr(run, column) if column in OWN_COLUMNS else run.extra.get(column)
    return value


def label(value: Cell) -> str:
    """A value as the name of a group."""
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return str(value) if isinstance(value, str) else f"{value:.15g}"


def is_blank(run: RunFacts) -> bool:
    """A sterile control with a day holds the test substance itself, and so is no blank."""
    return run.kind == "blank" or (run.kind == "sterile" and run.day is None)


def design_of(study: StudyFacts, question: Question) -> Design:
    """Deal the samples into groups. Blanks and controls join them only if the samples alone would form one."""
    by = column_named(study, question.by)
    within = question.within and column_named(study, question.within)
    if by in ("sample", within):
        raise InputError(f"Grouped by {by}, no samples are left to compare. Name another column.")
    candidates = [run for run in study.included_runs if run.kind in ("sample", "sterile", "blank")]
    values = {run.id: value for run in candidates if (value := cell(run, by)) is not None}
    names = {label(value) for value in values.values()}
    for name in question.groups:
        if name not in names:
            raise InputError(f"No sample has '{name}' in the column {by}. {suggestion(name, names)}")
    unlabelled = [run for run in candidates if run.id not in values or (within and cell(run, within) is None)]
    chosen = [
        run for run in candidates if run not in unlabelled and label(values[run.id]) in (question.groups or names)
    ]
    samples = [run for run in chosen if run.kind == "sample"]
    if len({values[run.id] for run in samples}) >= max(len(question.groups), 2):
        chosen = samples
    levels = _in_order({values[run.id] for run in chosen}, question.groups)
    if len(levels) < 2:
        found = f"only '{label(levels[0])}'" if levels else "no value"
        raise InputError(f"The samples have {found} in the column {by}, so there is nothing to compare.")
    is_numeric = not any(isinstance(level, str) for level in levels) and by not in LABEL_COLUMNS
    is_trend = is_numeric and len(levels) > 2 and not (question.groups or question.as_groups)
    injections: dict[tuple[str, int, Cell | None], list[RunFacts]] = {}
    for run in chosen:
        key = run.sample, levels.index(values[run.id]), cell(run, within) if within else None
        injections.setdefault(key, []).append(run)
    if len(injections) <= (2 if is_trend else len(levels)):
        raise InputError(
            f"Each group of the column {by} has one sample, so their scatter is unknown. Injections of one sample "
            "count as one value; give replicates their own names in the column sample."
        )
    return Design(
        question=question,
        levels=levels,
        is_trend=is_trend,
        units=[Unit(runs, level, stratum) for (_, level, stratum), runs in injections.items()],
        blanks=[run for run in candidates if is_blank(run) and run not in chosen],
        unlabelled=[run for run in unlabelled if run.kind == "sample"],
    )


def _in_order(values: Iterable[Cell], given: Sequence[str]) -> list[Cell]:
    def place(value: Cell) -> Any:
        if given:
            return given.index(label(value))
        is_text = isinstance(value, str)
        return is_text, is_text and not BASELINES.fullmatch(label(value)), value

    return sorted(values, key=place)
