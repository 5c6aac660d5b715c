"""Finding things by the names that users type."""

from typing import TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from ..errors import NotFoundError, suggestion
from ..models.catalog import Run, Sample, Setup, Study
from ..models.steps import Analysis, AnalysisStep

Named = TypeVar("Named", Study, Setup)
InStudy = TypeVar("InStudy", Run, Sample)


def find_study(session: Session, name: str) -> Study:
    """The study of that name."""
    return _find(session, Study, name)


def find_studies(session: Session, name: str | None = None) -> list[Study]:
    """The study of that name, or without one, all of them."""
    return list(session.scalars(select(Study).order_by(Study.name))) if name is None else [find_study(session, name)]


def find_setup(session: Session, name: str) -> Setup:
    """The set-up of that name."""
    return _find(session, Setup, name)


def find_run(session: Session, name: str, study: str | None = None) -> Run:
    """A run of a study; without one, `study/run`, or a bare name that only one study uses."""
    return _find_in_study(session, Run, name, study)


def find_sample(session: Session, name: str, study: str | None = None) -> Sample:
    """A sample, named as runs are."""
    return _find_in_study(session, Sample, name, study)


def current_analysis(session: Session, study_id: int) -> Analysis | None:
    """The analysis that the views show, if there is one."""
    return session.scalar(select(Analysis).where(Analysis.study_id == study_id, Analysis.is_current))


def find_analysis(session: Session, study: str, number: int | None = None) -> Analysis:
    """A study's numbered analysis, or its current one."""
    study_id = find_study(session, study).id
    if number is None:
        if analysis := current_analysis(session, study_id):
            return analysis
        raise NotFoundError(f"Study '{study}' has no current analysis. Run `gcxgc process {study}`.")
    if analysis := session.scalar(select(Analysis).filter_by(study_id=study_id, number=number)):
        return analysis
    raise NotFoundError(f"Study '{study}' has no analysis {number}. `gcxgc history {study}` lists them.")


def step_in(session: Session, analysis: Analysis, stage: str, run_id: int | None = None) -> int | None:
    """The id of an analysis's step for a stage (and run), if it has one."""
    return session.scalar(select(AnalysisStep.step_id).filter_by(analysis_id=analysis.id, stage=stage, run_id=run_id))


def _find(session: Session, model: type[Named], name: str) -> Named:
    if found := session.scalar(select(model).where(model.name == name)):
        return found
    hint = suggestion(name, session.scalars(select(model.name)))
    raise NotFoundError(f"There is no {model.__tablename__} '{name}'. {hint}")


def _find_in_study(session: Session, model: type[InStudy], name: str, study: str | None) -> InStudy:
    noun, candidates = model.__tablename__, select(model)
    prefix, slash, rest = name.partition("/")
    if slash and study in (None, prefix) and session.scalar(select(Study.id).filter_by(name=prefix)):
        study, name = prefix, rest
    if study is not None:
        candidates = candidates.where(model.study_id == find_study(session, study).id)
    found = session.scalars(candidates.where(model.name == name)).all()
    if len(found) > 1:
        choices = ", ".join(f"{each.study.name}/{name}" for each in found)
        raise NotFoundError(f"Several studies have a {noun} '{name}'. Write one of: {choices}.")
    if not found:
        hint = suggestion(name, session.scalars(candidates.with_only_columns(model.name)))
        raise NotFoundError(f"There is no {noun} '{name}'{f' in study {study}' if study else ''}. {hint}")
    return found[0]
