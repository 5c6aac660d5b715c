"""Removing studies, samples, runs and set-ups, and pruning old results. Each can first say what it would take."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from ..errors import InputError
from ..models.catalog import Run, Setup, Study
from ..models.decisions import Decision
from ..models.signals import PeakTable
from ..models.steps import Analysis, AnalysisStep, Step
from ..storage.edits import log_edit
from ..storage.frames import view_frame
from ..storage.removal import dependents, remove_orphans, remove_run_data, remove_steps, steps_resting_on
from .anchoring import decisions_in, move_anchors


@dataclass(frozen=True)
class Removal:
    """What goes when something is removed."""

    subject: str
    runs: list[str] = field(default_factory=list)
    """Their raw data goes too."""
    analyses: list[str] = field(default_factory=list)
    steps: int = 0
    decisions: int = 0
    """Those of a whole study. Only the log of edits keeps them."""
    moved_decisions: int = 0
    """Those that are anchored in the runs. They stay, and move to another run where they can."""

    def __str__(self) -> str:
        parts = [
            (len(self.runs), "runs, with their raw data", self.runs),
            (len(self.analyses), "analyses", self.analyses),
            (self.steps, "steps, with their results", []),
            (self.decisions, "analysts' decisions", []),
        ]
        lines = [
            f"  {noun}: {count}" + (f" ({', '.join(names[:8])}{', ...' * (count > 8)})" if names else "")
            for count, noun, names in parts
            if count
        ]
        if self.moved_decisions:
            lines.append(f"Decisions that stay, pinned in another run if possible: {self.moved_decisions}")
        return "\n".join([self.subject + (", and with it:" if lines else "; nothing depends on it."), *lines])


def remove_study(session: Session, study: Study, dry_run: bool) -> Removal:
    """Remove a study whole. Set-ups and templates stay, because they belong to the archive."""
    decisions = session.scalars(select(Decision).filter_by(study_id=study.id).order_by(Decision.number)).all()
    cost = cost_of_removing(session, f"Study {study.name}", study.runs)
    removal = replace(cost, decisions=len(decisions), moved_decisions=0)
    if not dry_run:
        listed = view_frame(session, "v_decisions", None, ["decision"], study=study.name)
        records = json.loads(listed.to_json(orient="records", date_format="iso"))
        for decision, record in zip(decisions, records, strict=True):
            log_edit(session, decision, "removed", record, None, f"study {study.name} was removed").study_id = None
            session.delete(decision)
        remove_run_data(session, *study.runs)
        log_edit(session, study, "removed", None, None, None).study_id = None
        session.execute(delete(Study).where(Study.id == study.id))
        remove_orphans(session)
    return removal


def remove_runs(session: Session, subject: str, runs: Sequence[Run], dry_run: bool) -> Removal:
    """Remove runs, the analyses that used them, and any sample that is left without a run."""
    for run in runs:
        for key in ("reference", "positions_in"):
            if getattr(run.study, key) == run.name:
                raise InputError(
                    f"Run {run.name} is the {key} run of study {run.study.name}. Choose another first, "
                    "or remove the whole study."
                )
    removal = cost_of_removing(session, subject, runs)
    if not dry_run:
        if runs:
            move_anchors(session, runs)
        remove_run_data(session, *runs)
        for run in runs:
            log_edit(session, run, "removed", None, None, None)
        session.execute(delete(Run).where(Run.id.in_([run.id for run in runs])))
        remove_orphans(session)
    return removal


def remove_setup(session: Session, setup: Setup, dry_run: bool) -> Removal:
    """Remove a set-up that no run uses."""
    using = select(Study.name, func.count()).join(Run).where(Run.setup_id == setup.id).group_by(Study.name)
    if users := [f"{count} of {study}" for study, count in session.execute(using.order_by(Study.name))]:
        raise InputError(f"Set-up {setup.name} is used by runs ({', '.join(users)}). Move or remove those first.")
    if not dry_run:
        log_edit(session, setup, "removed", None, None, None)
        session.execute(delete(Setup).where(Setup.id == setup.id))
    return Removal(f"Set-up {setup.name}")


def prune(session: Session, studies: Sequence[Study], keep: int, dry_run: bool) -> Removal:
    """Drop all but the current and the `keep` latest other analyses, and the steps that none of those uses."""
    old: list[int] = []
    for study in studies:
        past = select(Analysis.id).where(Analysis.study_id == study.id, ~Analysis.is_current)
        old += session.scalars(past.order_by(Analysis.number.desc())).all()[keep:]
    in_use = select(AnalysisStep.step_id).where(AnalysisStep.step_id == Step.id, AnalysisStep.analysis_id.not_in(old))
    is_raw = select(PeakTable.step_id).where(PeakTable.step_id == Step.id)
    unused = select(Step.id).where(
        Step.study_id.in_([study.id for study in studies]), ~in_use.exists(), ~is_raw.exists()
    )
    step_ids = set(session.scalars(steps_resting_on(Step.id.in_(unused))))
    removal = Removal("Old results", analyses=_analysis_names(session, old), steps=len(step_ids))
    if not dry_run:
        session.execute(delete(Analysis).where(Analysis.id.in_(old)))
        remove_steps(session, step_ids)
        remove_orphans(session)
    return removal


def cost_of_removing(session: Session, subject: str, runs: Sequence[Run]) -> Removal:
    """What goes with the data of some runs."""
    run_ids = [run.id for run in runs]
    step_ids, analysis_ids = dependents(session, run_ids)
    names = sorted(run.name for run in runs)
    return Removal(
        subject,
        names,
        _analysis_names(session, analysis_ids),
        len(step_ids),
        moved_decisions=len(decisions_in(session, runs)),
    )


def _analysis_names(session: Session, ids: list[int]) -> list[str]:
    named = select(Study.name, Analysis.number, Analysis.is_current).join(Analysis).where(Analysis.id.in_(ids))
    rows = session.execute(named.order_by(Study.name, Analysis.number))
    return [f"{study} {number}{' [current]' * is_current}" for study, number, is_current in rows]
