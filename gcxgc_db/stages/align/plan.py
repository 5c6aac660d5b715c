"""Which align steps a study needs."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...engine.names import todays_names
from ...engine.tasks import Plan
from .routes import choose_vias, path_to_reference, share_setup

if TYPE_CHECKING:
    from ...formats.anchors import GivenAnchors

REVISION = 2
# Runs that may share nothing but the standards with the reference.
SPARSE_KINDS = ("blank", "standard")


def plan(planned: Plan) -> None:
    """One step per run, the reference included, each after those that it needs."""
    study, reference = planned.study, planned.study.reference
    parameters = study.method.align.model_dump(mode="json", exclude={"anchors", "via"})
    given = _given_anchors(planned)
    vias = choose_vias(study, study.method.align.via | {run: anchors.reference for run, anchors in given.items()})
    paths = {run.name: path_to_reference(run, vias) for run in study.runs}
    # The standards' positions reach the reference along this path, so its runs cannot use them.
    first = paths[study.positions_in.name]
    for run in sorted(study.runs, key=lambda run: (run not in first, len(paths[run.name]))):
        inputs: dict[str, Any] = {"reference": reference.name, "periods_s": [run.period_s, reference.period_s]}
        needs = planned.of_runs([run, reference], "detect")
        via = vias.get(run.name, reference)
        inputs["is_near"] = share_setup(run, via)
        if via != reference:
            inputs["via"] = via.name
            needs += planned.of_runs([via], "detect", "align")
        if run.name in given:
            inputs["anchors"] = given[run.name].times
        elif run.kind in SPARSE_KINDS and study.standards and run not in first:
            inputs["standards"] = [(standard.rt1_min, standard.rt2_s) for standard in study.standards]
            needs += planned.of_runs([study.positions_in], "align")
        planned.add("align", REVISION, run, parameters=parameters, inputs=inputs, needs=needs)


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
