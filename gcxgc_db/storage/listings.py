"""What the archive holds, as lists."""

from sqlalchemy import ColumnElement, Executable, func, select

from ..models.catalog import Run, Sample, Setup, Study
from ..models.steps import Analysis


def _runs(condition: ColumnElement[bool]) -> ColumnElement[int]:
    return select(func.count()).select_from(Run).where(condition).scalar_subquery().label("runs")


def list_studies(*where: ColumnElement[bool]) -> Executable:
    """Studies, with their size and current analysis."""
    current = select(Analysis.number).where(Analysis.study_id == Study.id, Analysis.is_current).scalar_subquery()
    return (
        select(
            Study.name.label("study"),
            _runs(Run.study_id == Study.id),
            Study.reference,
            func.coalesce(Study.positions_in, Study.reference).label("positions_in"),
            current.label("analysis"),
            Study.created_at,
            Study.description,
        )
        .where(*where)
        .order_by(Study.name)
    )


def list_samples(*where: ColumnElement[bool]) -> Executable:
    """Samples, with their facts."""
    facts = (Sample.series, Sample.kind, Sample.day, Sample.replicate, Sample.collected)
    return (
        select(
            Study.name.label("study"),
            Sample.name.label("sample"),
            *facts,
            _runs(Run.sample_id == Sample.id),
            Sample.extra,
        )
        .join(Sample)
        .where(*where)
        .order_by(Study.name, Sample.name)
    )


def list_setups(*where: ColumnElement[bool]) -> Executable:
    """Set-ups, with the number of runs on each."""
    facts = [column for column in Setup.__table__.c if column.name not in ("id", "name", "row_hashes")]
    return select(Setup.name.label("setup"), *facts, _runs(Run.setup_id == Setup.id)).where(*where).order_by(Setup.name)
