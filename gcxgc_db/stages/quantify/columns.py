"""The further columns of the sample sheet and the standards file that quantification reads."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, NonNegativeFloat, PositiveFloat, ValidationError, field_validator

from ...engine.facts import StudyFacts
from ...errors import InputError, suggestion
from ...parameters.base import describe_problems


class _Columns(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @field_validator("mix", "batch", mode="before", check_fields=False)
    @classmethod
    def _as_text(cls, label: Any) -> Any:
        """A column of labels that all look like numbers arrives as numbers."""
        return f"{label:.15g}" if isinstance(label, int | float) else label


class RunColumns(_Columns):
    """Of the sample sheet."""

    amount: NonNegativeFloat | None = None
    check: bool = False
    mix: str | None = None
    batch: str | None = None
    dilution: PositiveFloat = 1.0
    sample_size: PositiveFloat | None = None
    sample_unit: str | None = None

    def covers(self, other: "RunColumns") -> bool:
        """Whether this blank or check speaks for another run: one without a batch speaks for all."""
        return self.batch in (None, other.batch)

    def concentration_unit(self, amount_unit: str) -> str | None:
        """Such as ng/m3, if the sample's size is given."""
        return f"{amount_unit}/{self.sample_unit}" if self.sample_size else None


class StandardColumns(_Columns):
    """Of the standards file."""

    compound_class: str | None = None
    relative_amount: NonNegativeFloat = 1.0
    amount: PositiveFloat | None = None
    mix: str | None = None
    internal_standard: str | None = None
    spiked_amount: PositiveFloat | None = None

    def amount_in(self, run: RunColumns) -> float:
        """How much of this standard a run of kind `standard` holds."""
        if self.mix and run.mix and self.mix != run.mix:
            return 0.0
        return self.amount or (run.amount or 0.0) * self.relative_amount


Columns = TypeVar("Columns", RunColumns, StandardColumns)


def read_by(model: type[_Columns], extra: Mapping[str, Any]) -> dict[str, Any]:
    """The cells that matter, so that editing another column makes nothing stale."""
    return {name: value for name, value in extra.items() if name in model.model_fields}


def read_columns(study: StudyFacts) -> tuple[dict[str, RunColumns], dict[str, StandardColumns]]:
    """The columns of each run and each standard, by name. The error lists every problem."""
    problems: list[str] = []

    def read(model: type[Columns], extra: Mapping[str, Any], where: str) -> Columns:
        try:
            return model.model_validate(read_by(model, extra))
        except ValidationError as error:
            problems.extend(f"{where}, column {problem}." for problem in describe_problems(error))
            return model()

    runs: dict[str, RunColumns] = {
        run.name: read(RunColumns, run.extra, f"Sample sheet, run {run.name}") for run in study.included_runs
    }
    standards = {s.compound: read(StandardColumns, s.extra, f"Standards file, {s.compound}") for s in study.standards}
    problems += [
        f"Sample sheet, run {run.name}: a run of kind standard needs an `amount`, or 0 if it calibrates nothing."
        for run in study.included_runs
        if run.kind == "standard" and "amount" not in run.extra
    ]
    problems += [
        f"Sample sheet, run {name}: a `sample_size` needs a `sample_unit`."
        for name, given in runs.items()
        if given.sample_size and not given.sample_unit
    ]
    internal = internal_standards(study, standards)
    for standard in study.standards:
        where, given = f"Standards file, {standard.compound}", standards[standard.compound]
        if given.internal_standard not in (None, *internal):
            hint = suggestion(str(given.internal_standard), internal)
            problems.append(f"{where}: '{given.internal_standard}' is not an internal standard. {hint}")
        if given.spiked_amount and standard.role != "internal":
            problems.append(f"{where}: a compound with a `spiked_amount` was added, so its role must be internal.")
    if problems:
        raise InputError("\n".join([f"Study '{study.name}' cannot be quantified.", *problems]))
    return runs, standards


def internal_standards(study: StudyFacts, columns: Mapping[str, StandardColumns]) -> list[str]:
    """The compounds that areas are divided by. Those spiked to measure recovery are not among them."""
    return [s.compound for s in study.standards if s.role == "internal" and not columns[s.compound].spiked_amount]
