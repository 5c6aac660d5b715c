"""Which align steps a study needs.

Each run first tries the route that the sample sheet suggests. That step rests on at most three other runs, so a new
run leaves it alone. The runs for which it fails get a second kind of step in its place, which retries them together
through the runs around them. Which runs those are is read from the archive, so the plan is provisional until every
first attempt has been made.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sqlalchemy import select

from ...engine.facts import RunFacts
from ...engine.names import todays_names
from ...engine.tasks import Plan, Task
from ...models.alignments import Alignment
from ...models.steps import Step
from ..match.plan import ladder_run
from .routes import choose_vias, closest_runs, path_to_reference, setup_of, share_setup

if TYPE_CHECKING:
    from ...formats.anchors import GivenAnchors

REVISION = 3
# Runs that may share nothing but the standards with the reference.
SPARSE_KINDS = ("blank", "standard")
# A run is retried through up to so many runs that aligned at first, and as many of the others.
CLOSEST_RUNS = 6


@dataclass(frozen=True)
class _Routes:
    """What the user has given, and through which run each run goes at first."""

    given: Mapping[str, "GivenAnchors"]
    vias: Mapping[str, RunFacts]


def plan(planned: Plan) -> None:
    """One step per run, the reference included, each after those that it needs."""
    study = planned.study
    given = _given_anchors(planned)
    chosen = study.method.align.via | {run: anchors.reference for run, anchors in given.items()}
    routes = _Routes(given, choose_vias(study, chosen))
    _plan_first_attempts(planned, routes)

    stored = select(Step.input_hash, Alignment.is_aligned).join(Alignment, Alignment.step_id == Step.id)
    is_aligned = {
        digest: bool(flag) for digest, flag in planned.session.execute(stored.where(Step.study_id == study.id))
    }
    first = {run.name: planned.tasks["align", run.id] for run in study.runs}
    unaligned = [run for run in study.runs if not is_aligned.get(first[run.name].hash)]
    if not unaligned:
        return
    if study.reference not in unaligned:
        retrying = replace(planned, tasks=dict(planned.tasks))
        _plan_retries(retrying, routes, unaligned)
        have_failed = all(_has_failed(first[run.name], is_aligned) for run in unaligned)
        # Pruning drops the failed attempts. The retries that it keeps prove that they failed.
        if have_failed or all(retrying.tasks["align", run.id].hash in is_aligned for run in unaligned):
            planned.tasks = retrying.tasks
            return
    planned.may_change_plan.update({first[run.name]: "align" for run in unaligned})


def _plan_first_attempts(planned: Plan, routes: _Routes) -> None:
    study = planned.study
    reference = study.reference
    paths = {run.name: path_to_reference(run, routes.vias) for run in study.runs}
    # The positions in the study file reach the reference along this path, so its runs cannot use them.
    carriers = paths[study.positions_in.name]
    for run in sorted(study.runs, key=lambda run: (run not in carriers, len(paths[run.name]))):
        via = routes.vias.get(run.name, reference)
        inputs: dict[str, Any] = {"reference": reference.name, "periods_s": [run.period_s, reference.period_s]}
        inputs["is_near"] = share_setup(run, via)
        needs = planned.of_runs([run, reference], "detect")
        if via != reference:
            inputs["via"] = via.name
            needs += planned.of_runs([via], "detect", "align")
        if run.name in routes.given:
            inputs["anchors"] = routes.given[run.name].times
        elif run.kind in SPARSE_KINDS or not inputs["is_near"]:
            # The others seldom need the study file's help. They are spared aligning again whenever it is edited.
            if run not in carriers and (positions := _positions(planned)):
                inputs |= positions
                needs += planned.of_runs([study.positions_in], "align")
            if not inputs["is_near"]:
                needs += _add_ladders(planned, [run, reference, via], inputs)
        planned.add("align", REVISION, run, parameters=_parameters(planned), inputs=inputs, needs=needs)


def _has_failed(task: Task, is_aligned: Mapping[str, bool]) -> bool:
    """Whether a first attempt is known to have failed, or to go through one that has."""
    if task.hash in is_aligned:
        return not is_aligned[task.hash]
    return any(_has_failed(need, is_aligned) for need in task.needs if need.stage == "align")


def _plan_retries(planned: Plan, routes: _Routes, unaligned: list[RunFacts]) -> None:
    """Put a retry in the place of each failed first attempt. They are solved together, so they share their inputs."""
    study = planned.study
    names = {run.name for run in unaligned}
    aligned = [run for run in study.included_runs if run.name not in names and run != study.reference]
    others = [run for run in unaligned if not run.is_excluded]
    involved = {run.name: run for run in (study.reference, study.positions_in, *unaligned)}
    retried = []
    for run in unaligned:
        via = routes.vias[run.name]
        through = [
            via,
            *closest_runs(run, aligned, study)[:CLOSEST_RUNS],
            *closest_runs(run, others, study)[:CLOSEST_RUNS],
        ]
        involved |= {each.name: each for each in through}
        facts = {"run": run.name, "via": via.name, "through": [each.name for each in through]}
        facts["first_attempt"] = planned.tasks["align", run.id].hash
        retried.append(facts | ({"anchors": routes.given[run.name].times} if run.name in routes.given else {}))

    runs = [run for run in study.runs if run.name in involved]
    setups = list(dict.fromkeys(map(setup_of, runs)))
    inputs = {"retried": retried, "setups": [[run.name, setups.index(setup_of(run))] for run in runs]}
    inputs |= _positions(planned)
    needs = planned.of_runs(runs, "detect") + _add_ladders(planned, runs, inputs)
    needs += planned.of_runs([run for run in runs if run.name not in names], "align")
    for run in unaligned:
        # Tasks stand in the order of their needs.
        del planned.tasks["align", run.id]
        planned.add("align", REVISION, run, parameters=_parameters(planned), inputs=inputs, needs=needs)


def _parameters(planned: Plan) -> dict[str, Any]:
    return planned.study.method.align.model_dump(mode="json", exclude={"anchors", "via"})


def _positions(planned: Plan) -> dict[str, Any]:
    """The standards and the region, as far as the study has them."""
    study = planned.study
    inputs: dict[str, Any] = {}
    if study.standards:
        inputs["standards"] = [(standard.compound, standard.rt1_min, standard.rt2_s) for standard in study.standards]
    outline = {"rt1_min", "rt2_s", "include", "exclude"}
    if region := study.method.region.model_dump(mode="json", include=outline, exclude_defaults=True):
        inputs["region"] = region
    return inputs | {"positions_in": study.positions_in.name} if inputs else {}


def _add_ladders(planned: Plan, runs: Iterable[RunFacts], inputs: dict[str, Any]) -> list[Task | None]:
    """Enter the ladder of each run's own set-up, where the study file gives one. Returns the steps that this needs."""
    given = planned.study.method.match.ladders
    needs = []
    for run in runs if given else ():
        if (ladder := ladder_run(planned.study, run)) and share_setup(ladder, run):
            inputs.setdefault("ladders", {})[run.name] = [ladder.name, given[ladder.name]]
            needs.append(planned.task("detect", ladder))
    return needs


def _given_anchors(planned: Plan) -> dict[str, "GivenAnchors"]:
    """The user's anchors by run. Those that lead away from the reference, as after a change of it, are turned round."""
    study = planned.study
    if study.method.align.anchors is None:
        return {}
    from ...formats.anchors import read_anchors
    from ...storage.attachments import read_attachment

    file = read_attachment(planned.session, study.id, study.method.align.anchors)
    # The file may name runs as they were called before.
    today = todays_names(run.name for run in study.runs)
    is_2d = {run.name: run.period_s is not None for run in study.runs}
    written = read_anchors(file, {name: is_2d[present] for name, present in today.items()})
    given = {str(today[run]): replace(each, reference=today[each.reference]) for run, each in written.items()}
    name: str = study.reference.name
    turned = {}
    while anchors := given.pop(name, None):
        if anchors.reference != study.reference.name:
            turned[anchors.reference] = anchors.reversed(name)
        name = anchors.reference
    return given | turned
