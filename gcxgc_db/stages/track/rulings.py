"""Decisions on constituents, in the form in which they enter a step's inputs."""

from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import select

from ...engine.tasks import Plan, Task
from ...models.decisions import Decision, in_force


@dataclass(frozen=True)
class Anchor:
    """A constituent, by its raw position in a run."""

    run: str
    rt1_min: float
    rt2_s: float | None


@dataclass(frozen=True)
class Ruling:
    """A decision that is in force. A merge has two anchors, the others one."""

    number: int
    action: str
    anchors: tuple[Anchor, ...]
    series: str | None
    value: str | None
    compound_class: str | None
    reason: str


def read_rulings(planned: Plan, *actions: str) -> list[Ruling]:
    """The study's decisions of some kinds, oldest first. A task takes them as its input `decisions`."""
    names: dict[int | None, str] = {run.id: run.name for run in planned.study.runs}
    standing = select(Decision).where(*in_force(planned.study.id))
    rulings = []
    for d in planned.session.scalars(standing.where(Decision.action.in_(actions)).order_by(Decision.number)):
        places = (d.run_id, d.rt1_min, d.rt2_s), (d.other_run_id, d.other_rt1_min, d.other_rt2_s)
        anchors = tuple(Anchor(names[run], rt1, rt2) for run, rt1, rt2 in places if rt1 is not None)
        rulings.append(Ruling(d.number, d.action, anchors, d.series, d.value, d.compound_class, d.reason))
    return rulings


def rulings_of(task: Task) -> list[Ruling]:
    """The decisions that a task was planned with."""
    stored: list[dict[str, Any]] = task.inputs.get("decisions", [])
    return [replace(Ruling(**each), anchors=tuple(Anchor(**at) for at in each["anchors"])) for each in stored]
