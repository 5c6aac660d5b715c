"""Through which other run each run tries to reach the reference at first.

It follows from the sample sheet alone, so that a new run makes stale only those that now go through it.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime
from math import inf

from ...engine.facts import RunFacts, StudyFacts
from ...errors import InputError, suggestion

# The kinds of run, from the one most like the reference to the one least like it.
LIKENESS = {"bridge": 0, "sample": 1, "sterile": 1, "standard": 2, "blank": 3}


def share_setup(run: RunFacts, other: RunFacts) -> bool:
    """Whether two runs should differ by no more than drift."""
    return setup_of(run) == setup_of(other)


def choose_vias(study: StudyFacts, chosen: Mapping[str, str]) -> dict[str, RunFacts]:
    """For every run but the reference, the run that it goes through, which may be the reference itself.

    Unless the user has `chosen` one, that is the leader of its series on its set-up, and for that leader the
    leader of the set-up. The reference leads its own. Elsewhere it is a run that the user has linked to the
    reference, or else the run that is most like the reference.
    """
    runs: dict[str, RunFacts] = {run.name: run for run in study.runs}
    reference = study.reference
    for name in (*chosen, *chosen.values()):
        if name not in runs:
            raise InputError(f"align.via: study '{study.name}' has no run '{name}'. {suggestion(name, runs)}")
    leaders: dict[object, RunFacts] = {}
    alike = _most_alike(study.included_runs, reference)
    for run in (reference, *(run for run in alike if _leaves_setup_for_good(run, runs, chosen, reference))):
        leaders.setdefault(setup_of(run), run)
    for run in (reference, *alike):
        if run == reference or run.name not in chosen:
            leaders.setdefault(setup_of(run), run)
            if run.series is not None:
                leaders.setdefault((setup_of(run), run.series), run)
    vias: dict[str, RunFacts] = {}
    for run in study.runs:
        options = (
            runs.get(chosen.get(run.name, "")),
            leaders.get((setup_of(run), run.series)),
            leaders.get(setup_of(run)),
        )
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


def setup_of(run: RunFacts) -> tuple[str, float | None, float]:
    """What runs must share to differ by no more than drift."""
    return run.setup, run.period_s, run.phase_s


def closest_runs(run: RunFacts, others: Iterable[RunFacts], study: StudyFacts) -> list[RunFacts]:
    """Other runs, from the one that the sample sheet shows to be most like a run."""
    place = {each.id: index for index, each in enumerate(study.runs)}

    def remoteness(other: RunFacts) -> tuple[bool, bool, int, bool, float, float, int]:
        apart_s = abs((other.acquired - run.acquired).total_seconds()) if other.acquired and run.acquired else inf
        return (
            other.sample != run.sample,
            not share_setup(other, run),
            abs(LIKENESS[other.kind] - LIKENESS[run.kind]) * (other.kind != "bridge"),
            other.series != run.series,
            abs((other.day or 0) - (run.day or 0)),
            apart_s,
            abs(place[other.id] - place[run.id]),
        )

    return sorted((other for other in others if other.id != run.id), key=remoteness)


def _leaves_setup_for_good(
    run: RunFacts, runs: Mapping[str, RunFacts], chosen: Mapping[str, str], reference: RunFacts
) -> bool:
    """Whether the user's choices lead from a run straight to another set-up, and on to the reference's."""
    path = [run]
    while (name := chosen.get(path[-1].name)) and runs[name] not in path:
        path.append(runs[name])
    return share_setup(path[-1], reference) and not any(share_setup(each, run) for each in path[1:]) and len(path) > 1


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
