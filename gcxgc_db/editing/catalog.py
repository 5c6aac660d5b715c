"""Correcting what users declared: studies, samples, set-ups and runs."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from ..errors import InputError, suggestion
from ..models.catalog import Edit, Run, Sample, Setup, Study
from ..models.signals import Chromatogram
from ..parameters import Method, build_method, with_overrides
from ..parameters.base import Parameters, validated
from ..storage.edits import apply_edits
from ..storage.lookup import find_run, find_sample, find_setup
from ..storage.removal import is_unused
from .renaming import finish_series_rename, rename_run, rename_sample, rename_study

EXTRA = "extra."
Utc = Annotated[datetime, AfterValidator(lambda at: at.astimezone(UTC).replace(tzinfo=None) if at.tzinfo else at)]


class _SampleFields(Parameters):
    series: str | None = None
    kind: Literal["sample", "sterile", "blank", "standard"] = "sample"
    day: NonNegativeFloat | None = None
    replicate: str | None = None
    collected: Utc | None = None


class _RunFields(Parameters):
    sample: str = ""
    setup: str = ""
    is_bridge: bool = False
    acquired: Utc | None = None
    modulation_period_s: PositiveFloat | None = None
    phase_shift_s: float | None = None


class _SetupFields(Parameters):
    detector: str = Field("", min_length=1)
    modulation_period_s: PositiveFloat | None = None
    rate_hz: PositiveFloat | None = None
    phase_shift_s: float = 0.0
    column1: str | None = None
    column2: str | None = None
    notes: str | None = None


def edit_study(session: Session, study: Study, values: Mapping[str, Any], reason: str | None) -> list[Edit]:
    """Change a study's name, description, reference, `positions_in`, or parameters (`stage.key`)."""
    known = ("name", "description", "reference", "positions_in")
    renamed = rename_study(session, study, values["name"], reason) if "name" in values else []
    fields = {key: value for key, value in values.items() if "." not in key and key != "name"}
    for key in fields:
        if key not in known:
            stages = (f"{stage}.KEY" for stage in Method.model_fields)
            raise InputError(f"A study has no field '{key}'. {suggestion(key, [*known, *stages])}")
        if key != "description":
            fields[key] = find_run(session, str(fields[key]), study.name).name
    if "reference" in fields:
        # Standards and regions stay where they were read off.
        fields.setdefault("positions_in", study.positions_in or study.reference)
    method = with_overrides(study.method, {key: value for key, value in values.items() if "." in key})
    build_method(method)
    return renamed + apply_edits(session, study, fields | {"method": method}, reason)


def edit_sample(session: Session, sample: Sample, values: Mapping[str, Any], reason: str | None) -> list[Edit]:
    """Change a sample's name or facts, or its further columns (`extra.NAME`)."""
    fields, extra = _split_extra(values)
    edits = rename_sample(session, sample, fields.pop("name"), reason) if "name" in fields else []
    series = sample.series
    edits += apply_edits(session, sample, _checked(_SampleFields, fields) | _merged(sample.extra, extra), reason)
    edits += finish_series_rename(session, sample, series, reason)
    for run in sample.runs:  # Each run has all further columns of its row, its sample's among them.
        run.extra = _merged(run.extra, extra)["extra"]
    return edits


def edit_run(session: Session, run: Run, values: Mapping[str, Any], reason: str | None) -> list[Edit]:
    """Change a run's name, sample, set-up or facts, or its further columns (`extra.NAME`)."""
    given, extra = _split_extra(values)
    edits = rename_run(session, run, given.pop("name"), reason) if "name" in given else []
    fields, old_sample = _checked(_RunFields, given), run.sample
    if "sample" in fields:
        fields["sample"] = find_sample(session, fields["sample"], run.study.name)
    if "setup" in fields:
        fields["setup"] = find_setup(session, fields["setup"])
    before = run.period_s
    edits += apply_edits(session, run, fields | _merged(run.extra, extra), reason)
    retime(run, before)
    session.flush()
    # Results may still refer to a sample that has lost its last run.
    session.execute(delete(Sample).where(Sample.id == old_sample.id, *is_unused(Sample)))
    return edits


def edit_setup(session: Session, setup: Setup, values: Mapping[str, Any], reason: str | None) -> list[Edit]:
    """Correct a set-up, which makes the runs on it stale in every study."""
    periods = {run: run.period_s for run in session.scalars(select(Run).filter_by(setup_id=setup.id))}
    edits = apply_edits(session, setup, _checked(_SetupFields, values), reason)
    for run, before in periods.items():
        retime(run, before)
    return edits


def retime(run: Run, period_before_s: float | None) -> None:
    """Files without times were timed by the rate or the period, so they follow when that is corrected."""
    chromatogram: Chromatogram
    for chromatogram in run.chromatograms:
        if chromatogram.timed_by == "file":
            continue
        if chromatogram.timed_by == "rate" and run.setup.rate_hz:
            chromatogram.interval_s = 1 / run.setup.rate_hz
        elif chromatogram.timed_by == "period" and run.period_s and period_before_s:
            chromatogram.interval_s = run.period_s / round(period_before_s / chromatogram.interval_s)
            chromatogram.start_s *= run.period_s / period_before_s
        else:
            needed = "rate_hz" if chromatogram.timed_by == "rate" else "modulation_period_s"
            raise InputError(f"The file of run {run.study.name}/{run.name} has no times, so its set-up needs {needed}.")
        chromatogram.end_s = chromatogram.start_s + (chromatogram.n_points - 1) * chromatogram.interval_s


def _checked(model: type[Parameters], values: Mapping[str, Any]) -> dict[str, Any]:
    return validated(model, **values).model_dump(exclude_unset=True)


def _split_extra(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    extra = {key.removeprefix(EXTRA): value for key, value in values.items() if key.startswith(EXTRA)}
    return {key: value for key, value in values.items() if not key.startswith(EXTRA)}, extra


def _merged(stored: Mapping[str, Any], changed: Mapping[str, Any]) -> dict[str, Any]:
    return {"extra": {key: value for key, value in {**stored, **changed}.items() if value is not None}}
