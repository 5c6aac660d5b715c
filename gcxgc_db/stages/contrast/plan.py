"""Which contrasts a study needs: those of its study file, and those that it has been asked for."""

from dataclasses import replace

from ...engine.tasks import Plan
from ...errors import InputError
from ...models.steps import Step
from ...storage.lookup import current_analysis, step_in
from .design import Question, cell, column_named, design_of

REVISION = 2
# What a contrast reads of the sample sheet, besides the columns of its question.
FURTHER_COLUMNS = ("kind", "day", "setup", "batch", "acquired", "dilution", "sample_size", "sample_unit")


def plan(planned: Plan) -> None:
    """One step for all questions. `planned.asked` may hold a `Question`, or the name of a column to forget."""
    study = planned.study
    asked = _asked(planned)
    questions = {name: Question(name) for name in (_known_as(planned, by) for by in study.method.contrast.by)} | asked
    if not questions or not planned.of_stage("track"):
        planned.skip("contrast", "no peaks are tracked" if questions else "no column is named to contrast by")
        return
    named = [name for question in questions.values() for name in (question.by, question.within) if name]
    columns = sorted({"sample", *FURTHER_COLUMNS, *named})
    runs = study.included_runs
    inputs = {
        "questions": [questions[by] for by in sorted(questions)],
        "asked": sorted(asked),
        "runs": {run.name: {column: cell(run, column) for column in columns} for run in runs},
        "standards": [[each.compound, each.role, each.rt1_min, each.rt2_s] for each in study.standards],
        "region": [study.positions_in.name, study.method.region],
    }
    needs = [
        *planned.of_stage("track", "correct"),
        *planned.of_runs([*runs, study.positions_in], "detect", "align", "identify"),
    ]
    planned.add("contrast", REVISION, parameters=study.method.contrast, inputs=inputs, needs=needs)


def _asked(planned: Plan) -> dict[str, Question]:
    """The questions that the current analysis was asked, with the change that a command now asks for."""
    study = planned.study
    asked = {}
    current = current_analysis(planned.session, study.id)
    if current and (step_id := step_in(planned.session, current, "contrast")):
        inputs = planned.session.get_one(Step, step_id).inputs
        asked = {each["by"]: Question(**each) for each in inputs["questions"] if each["by"] in inputs["asked"]}
    if isinstance(new := planned.asked, Question):
        new = replace(new, by=column_named(study, new.by), within=new.within and column_named(study, new.within))
        design_of(study, new)  # A question that has no answer is refused before it is kept.
        asked[new.by] = new
    elif isinstance(new, str) and not asked.pop(_known_as(planned, new), None):
        raise InputError(f"No contrast by {new} has been asked for. Those of the study file are removed there.")
    return asked


def _known_as(planned: Plan, typed: str) -> str:
    """A column that has gone from the sheet must not stop the whole study from being processed."""
    try:
        return column_named(planned.study, typed)
    except InputError:
        return typed
