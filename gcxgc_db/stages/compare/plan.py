"""Which maps a study needs, and what a comparison rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...engine.facts import RunFacts, StudyFacts
from ...engine.tasks import Plan, Task, new_task
from ...errors import InputError, suggestion
from ...parameters.compare import CompareParameters
from ..detect.plan import signal_channel

REVISION = 1
NO_IMAGES = "no run has a raw GC×GC signal"


@dataclass(frozen=True)
class Member:
    """A run that takes part in a comparison, and the tasks behind it, by stage."""

    run: RunFacts
    source: str | None
    tasks: Mapping[str, Task]
    other_study: str | None = None

    @property
    def label(self) -> str:
        """Its name, as seen from the study that asks."""
        return f"{self.other_study}/{self.run.name}" if self.other_study else self.run.name


@dataclass(frozen=True)
class Question:
    """What to compare. Without a reference, every pair."""

    parameters: CompareParameters
    members: Sequence[Member]
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Why other studies are not comparable."""
    drifts: Sequence[tuple[int, int]] = ()
    """For the perturbation test: modulations and points."""


def plan(planned: Plan) -> None:
    """A map of each run, which holds for any region and alignment, and the comparison that the study file asks for."""
    study = planned.study
    if not (runs := mapped_runs(study)):
        planned.skip("compare", NO_IMAGES)
        return
    for run in runs:
        planned.add("compare", REVISION, run, needs=[planned.task("detect", run)])
    planned.put(comparison_task(planned, standing_question(planned)))


def mapped_runs(study: StudyFacts) -> list[RunFacts]:
    """The runs of which a map can be made."""
    return [run for run in study.included_runs if run.period_s and signal_channel(run, study.method.detect)]


def standing_question(planned: Plan) -> Question:
    """The comparison of the study file, with its defaults filled in."""
    study, given = planned.study, planned.study.method.compare
    runs = mapped_runs(study)
    reference = given.reference or (study.reference if study.reference in runs else runs[0]).name
    require_map(study, reference)
    parameters = given.model_copy(update={"reference": reference, "regions": given.regions or (study.method.region,)})
    return Question(parameters, members_of(planned))


def require_map(study: StudyFacts, name: str) -> None:
    """Refuse a run that cannot be the reference of a comparison."""
    names = [run.name for run in study.runs]
    if name not in names:
        raise InputError(f"Study '{study.name}' has no run '{name}' to compare with. {suggestion(name, names)}")
    if name not in [run.name for run in mapped_runs(study)]:
        raise InputError(f"Nothing can be compared with run {name}: it is excluded, or has no raw GC×GC signal.")


def members_of(planned: Plan) -> list[Member]:
    """The included runs of a study."""
    column = "_".join(planned.study.method.compare.source_column.lower().split())
    members = []
    for run in planned.study.included_runs:
        source = run.series if column == "series" else run.sample if column == "sample" else run.extra.get(column)
        stages = ("detect", "align", "identify", "compare")
        tasks = {stage: task for stage in stages if (task := planned.task(stage, run))}
        members.append(Member(run, None if source is None else str(source), tasks))
    return members


def comparison_task(planned: Plan, question: Question) -> Task:
    """The step that answers a question."""
    inputs = {
        "sources": {member.label: member.source for member in question.members},
        "left_out": dict(question.left_out),
        "drifts": list(question.drifts),
        "positions_in": planned.study.positions_in.name,
    }
    needs = [task for member in question.members for task in member.tasks.values()]
    needs += filter(None, [planned.task("align", planned.study.positions_in)])
    parameters = planned.with_names("compare", question.parameters)
    return new_task("compare", REVISION, parameters=parameters, inputs=inputs, needs=needs)
