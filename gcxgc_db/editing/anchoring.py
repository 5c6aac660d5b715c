"""Keeping decisions and constituent numbers when the run that they are anchored in goes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, or_, select
from sqlalchemy.orm import Session

from ..models.catalog import Run, Study
from ..models.decisions import Decision
from ..models.groups import ConstituentAnchor
from ..models.steps import Analysis
from ..storage.bulk import insert_columns
from ..storage.edits import log_edit
from ..storage.frames import view_frame

# The analyses go with a run, so until the next `process` these are all that further removals have to work with.
SPARE_ANCHORS = 4
SEEN = ("detected", "reintegrated")
# A merge has two anchors, in the columns with these prefixes.
SIDES = ("", "other_")


class Place(NamedTuple):
    """Where a constituent lies in one run."""

    run_id: int
    rt1_min: float
    rt2_s: float | None


def decisions_in(session: Session, runs: Sequence[Run]) -> Sequence[Decision]:
    """The decisions that are anchored in some runs."""
    ids = [run.id for run in runs]
    anchored = or_(Decision.run_id.in_(ids), Decision.other_run_id.in_(ids))
    return session.scalars(select(Decision).where(anchored).order_by(Decision.number)).all()


def move_anchors(session: Session, runs: Sequence[Run], *, runs_stay: bool = False) -> None:
    """Before some runs of a study lose their data, anchor elsewhere whatever is anchored in them.

    A decision that no other run can hold is detached, and stays on record. With `runs_stay`, the runs are about to
    get other data: they stay excluded, and keep the anchors that have nowhere else to go.
    """
    study = runs[0].study
    leaving = {run.id: run for run in runs}
    places = _places_elsewhere(session, study, leaving)
    for decision in decisions_in(session, runs):
        for side in SIDES:
            if run := leaving.get(getattr(decision, f"{side}run_id")):
                # An omission is about this very run, so it must not move.
                elsewhere = places.get(getattr(decision, f"{side}constituent_id"))
                if elsewhere and decision.action != "omit":
                    _move(session, decision, side, run, elsewhere[0])
                elif not runs_stay:
                    _detach(session, decision, side, run)
    session.flush()
    in_leaving: ColumnElement[bool] = ConstituentAnchor.run_id.in_(leaving)
    if runs_stay:
        anchored_elsewhere = select(ConstituentAnchor.constituent_id).filter_by(study_id=study.id).where(~in_leaving)
        in_leaving &= ConstituentAnchor.constituent_id.in_(anchored_elsewhere.correlate(None))
    session.execute(delete(ConstituentAnchor).where(in_leaving), execution_options={"synchronize_session": False})


def restore_decisions(session: Session, run: Run, reason: str) -> list[Decision]:
    """Give a run whose data was in the study before the decisions that were left without it."""
    waiting = select(Decision).filter_by(study_id=run.study_id).where(Decision.removed_data.in_(_data_of(run)))
    restored = list(session.scalars(waiting.order_by(Decision.number)))
    for decision in restored:
        log_edit(session, decision, "run", None, run, reason)
        if decision.run_id is None:
            decision.run_id = run.id
        elif decision.other_constituent_id is not None:
            decision.other_run_id = run.id
        decision.removed_run = None
        decision.removed_data = None
    return restored


def _places_elsewhere(session: Session, study: Study, leaving: Collection[int]) -> dict[int, list[Place]]:
    """Each constituent's anchors in the runs that stay, after adding spare ones from its measurements."""
    anchor = ConstituentAnchor
    stored = select(anchor.constituent_id, anchor.run_id, anchor.rt1_min, anchor.rt2_s).filter_by(study_id=study.id)
    places: dict[int, list[Place]] = defaultdict(list)
    staying = stored.where(anchor.run_id.not_in(leaving)).order_by(anchor.run_id)
    for number, run_id, rt1_min, rt2_s in session.execute(staying):
        places[number].append(Place(run_id, rt1_min, rt2_s))

    numbers = select(Decision.constituent_id, Decision.other_constituent_id).filter_by(study_id=study.id)
    decided = {number for pair in session.execute(numbers) for number in pair}
    added: list[tuple[int, Place]] = []
    for number, place in _measured_places(session, study):
        is_wanted = number in decided or len(places[number]) < SPARE_ANCHORS
        if is_wanted and place.run_id not in leaving and all(place.run_id != each.run_id for each in places[number]):
            places[number].append(place)
            added.append((number, place))
    insert_columns(
        session,
        ConstituentAnchor,
        study_id=study.id,
        constituent_id=[number for number, _ in added],
        **{column: [getattr(place, column) for _, place in added] for column in Place._fields},
    )
    return places


def _measured_places(session: Session, study: Study) -> list[tuple[int, Place]]:
    """Where the current analysis, or else the latest with tracks, saw each constituent; the clearest first."""
    ids = {run.name: run.id for run in study.runs}
    analyses = select(Analysis).filter_by(study_id=study.id)
    for analysis in session.scalars(analyses.order_by(Analysis.is_current.desc(), Analysis.number.desc())).all():
        tracks = view_frame(session, "v_tracks", analysis, order_by=["run"])
        if len(seen := tracks[tracks["status"].isin(SEEN)]):
            seen = seen.assign(is_detected=seen["status"] == SEEN[0], is_reference=seen["run"] == study.reference)
            seen = seen.sort_values(["is_detected", "is_reference", "volume"], ascending=False)
            rows = seen.astype(object).where(seen.notna(), None)[["constituent_id", "run", "rt1_min", "rt2_s"]]
            return [(number, Place(ids[run], *times)) for number, run, *times in rows.to_numpy().tolist()]
    return []


def _move(session: Session, decision: Decision, side: str, run: Run, place: Place) -> None:
    before = Place(*(getattr(decision, side + column) for column in Place._fields))
    reason = f"the data of run {run.name} was removed"
    log_edit(session, decision, f"{side}anchor", _described(session, before), _described(session, place), reason)
    for column, value in place._asdict().items():
        setattr(decision, side + column, value)


def _detach(session: Session, decision: Decision, side: str, run: Run) -> None:
    log_edit(session, decision, f"{side}run", run, None, f"run {run.name} was removed")
    setattr(decision, f"{side}run_id", None)
    if decision.removed_run is None:
        decision.removed_run = run.name
        decision.removed_data = min(_data_of(run), default=None)


def _described(session: Session, place: Place) -> str:
    second = "" if place.rt2_s is None else f", {place.rt2_s:g} s"
    return f"{session.get_one(Run, place.run_id).name} at {place.rt1_min:g} min{second}"


def _data_of(run: Run) -> list[str]:
    """What tells a run's data from any other."""
    data = [f"{each.source_sha256} {each.file_metadata.get('sheet')} {each.channel}" for each in run.chromatograms]
    # A workbook may be saved anew, so a table is known by its peaks.
    return data + ([run.peak_table.step.inputs["peaks"]] if run.peak_table else [])
