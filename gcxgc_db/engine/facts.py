"""What is known of a study before any processing, read once and detached from the database."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload, selectinload

from ..errors import InputError
from ..models.catalog import Run, Sample, Study
from ..models.decisions import Decision, in_force
from ..models.signals import PeakTable
from ..parameters import Method, build_method
from .names import Name


@dataclass(frozen=True)
class ChannelFacts:
    """One chromatogram of a run."""

    id: int
    name: str
    source_sha256: str
    start_s: float
    interval_s: float
    has_ions: bool


@dataclass(frozen=True)
class RunFacts:
    """A run, with the facts of its sample and set-up."""

    id: int
    name: Name
    sample: Name
    setup: str
    detector: str
    period_s: float | None
    phase_s: float
    series: str | None
    kind: str
    day: float | None
    replicate: str | None
    collected: datetime | None
    acquired: datetime | None
    extra: Mapping[str, Any]
    channels: tuple[ChannelFacts, ...]
    table_hash: str | None
    """The input hash of the step that holds its vendor peak table."""
    table_has_spectra: bool
    is_excluded: bool

    @property
    def design(self) -> dict[str, Any]:
        """Its place in the experiment, as an analysis records it."""
        return {name: getattr(self, name) for name in ("series", "kind", "day", "replicate", "is_excluded")}


@dataclass(frozen=True)
class StandardFacts:
    """A standard, at its position in the run `positions_in`."""

    compound: str
    role: str
    rt1_min: float
    rt2_s: float | None
    ratio: float | None
    extra: Mapping[str, Any]


@dataclass(frozen=True)
class StudyFacts:
    """A study. Runs are sorted by their lasting names, so results depend on neither the order of import nor renames."""

    id: int
    name: str
    method: Method
    runs: tuple[RunFacts, ...]
    reference: RunFacts
    positions_in: RunFacts
    standards: tuple[StandardFacts, ...]

    @property
    def included_runs(self) -> tuple[RunFacts, ...]:
        """The runs that no analyst has excluded."""
        return tuple(run for run in self.runs if not run.is_excluded)


def read_facts(session: Session, study: Study, overrides: Mapping[str, Any] | None = None) -> StudyFacts:
    """The facts of a study, with overridden parameters for a trial."""
    excluded = set(session.scalars(select(Decision.run_id).where(*in_force(study.id), Decision.action == "exclude")))
    stored = session.scalars(
        select(Run)
        .filter_by(study_id=study.id)
        .options(
            joinedload(Run.sample),
            joinedload(Run.setup),
            selectinload(Run.chromatograms),
            selectinload(Run.peak_table).joinedload(PeakTable.step),
        )
    )
    in_order = sorted(stored, key=lambda run: run.lasting_name or run.name)
    runs = {run.name: _run_facts(run, run.id in excluded) for run in in_order}
    if not runs:
        raise InputError(f"Study '{study.name}' has no runs. Import its study file.")
    positions_in = study.positions_in or study.reference
    for key, name in (("reference", study.reference), ("positions_in", positions_in)):
        if name not in runs:
            raise InputError(
                f"The {key} run of study '{study.name}', '{name}', is not in the archive. "
                "Import it, or name another in the study file."
            )
    standards = [StandardFacts(s.compound.name, s.role, s.rt1_min, s.rt2_s, s.ratio, s.extra) for s in study.standards]
    return StudyFacts(
        id=study.id,
        name=study.name,
        method=build_method(study.method, overrides),
        runs=tuple(runs.values()),
        reference=runs[str(study.reference)],
        positions_in=runs[str(positions_in)],
        standards=tuple(sorted(standards, key=lambda standard: standard.compound)),
    )


def name_of(named: Run | Sample) -> Name:
    """A stored run's or sample's name, in the form that step hashes follow."""
    return Name(named.name, named.lasting_name, named.former_names or ())


def _run_facts(run: Run, is_excluded: bool) -> RunFacts:
    sample, table = run.sample, run.peak_table
    return RunFacts(
        id=run.id,
        name=name_of(run),
        sample=name_of(sample),
        setup=run.setup.name,
        detector=run.setup.detector,
        period_s=run.period_s,
        phase_s=run.phase_s,
        series=sample.series,
        kind=run.kind,
        day=sample.day,
        replicate=sample.replicate,
        collected=sample.collected,
        acquired=run.acquired,
        extra=sample.extra | run.extra,
        channels=tuple(
            ChannelFacts(c.id, c.channel, c.source_sha256, c.start_s, c.interval_s, c.n_ions > 0)
            for c in run.chromatograms
        ),
        table_hash=table.step.input_hash if table else None,
        table_has_spectra=bool(table and table.has_spectra),
        is_excluded=is_excluded,
    )
