"""Through which other run each run reaches the reference.

It follows from the sample sheet alone, so that a new run makes stale only those that now go through it.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime

from ...engine.facts import RunFacts, StudyFacts
from ...errors import InputError, suggestion

# The kinds of run, from the one most like the reference to the one least like it.
LIKENESS = {"bridge": 0, "sample": 1, "sterile": 1, "standard": 2, "blank": 3}


def share_setup(run: RunFacts, other: RunFacts) -> bool:
    """Whether two runs should differ by no more than drift."""
    return _setup(run) == _setup(other)


def choose_vias(study: StudyFacts, chosen: Mapping[str, str]) -> dict[str, RunFacts]:
    """For every run but the reference, the run that it goes through, which may be the reference itself.

    Unless the user has `chosen` one, that is the leader of its series on its set-up, and for that leader the
    leader of the set-up. The reference leads its own; elsewhere it is the run that is most like the reference.
    """
    runs, reference = {run.name: run for run in study.runs}, study.reference
    for name in (*chosen, *chosen.values()):
        if name not in runs:
            raise InputError(f"align.via: study '{study.name}' has no run '{name}'. {suggestion(name, runs)}")
    leaders: dict[object, RunFacts] = {}
    for run in (reference, *_most_alike(study.included_runs, reference)):
        if run == reference or run.name not in chosen:
            leaders.setdefault(_setup(run), run)
            if run.series is not None:
                leaders.setdefault((_setup(run), run.series), run)
    vias = {}
    for run in study.runs:
        options = (runs.get(chosen.get(run.name, "")), leaders.get((_setup(run), run.series)), leaders.get(_setup(run)))
        if run != reference:
            vias[run.name] = next((via for via in options if via and via != run), reference)
    return vias


def path_to_reference(run: RunFacts, vias: Mapping[str, RunFacts]) -> list[RunFacts]:
    """The run, the one that it goes through, and so on to the reference."""
    path = [run]
    while via := vias.get(path[-1].name):
        if via in path:
            circle = " → ".join(each.name for each in (*path, via))
            raise InputError(
                f"The runs {circle} are aligned to each other in a circle. See align.via and align.anchors."
            )
        path.append(via)
    return path


def _setup(run: RunFacts) -> tuple[str, float | None, float]:
    return run.setup, run.period_s, run.phase_s


def _most_alike(runs: Iterable[RunFacts], reference: RunFacts) -> list[RunFacts]:
    return sorted(
        runs,
        key=lambda run: (
            run.sample != reference.sample,
            LIKENESS[run.kind],
            run.series != reference.series,
            abs((run.day or 0) - (reference.day or 0)),
            run.acquired or datetime.max,
            run.name.lasting,
        ),
    )
