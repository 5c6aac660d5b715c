"""How results were derived: steps, and the analyses that collect them."""

from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from .base import Base, Hashed, Id, Signed, owned_by

# The stages of steps that hold one run's part of a `correct` or a `collate` step, which needs them.
CORRECT_PART = "correct_part"
COLLATE_PART = "collate_part"
PARTS = (CORRECT_PART, COLLATE_PART)


class Step(Hashed, Signed, Base):
    """One stage applied to one run or to a whole study. Every derived row points at its step."""

    __tablename__ = "step"
    __table_args__ = (UniqueConstraint("study_id", "input_hash"),)

    id: Mapped[Id]
    study_id: Mapped[int] = owned_by("study", index=False)
    run_id: Mapped[int | None] = owned_by("run")
    stage: Mapped[str]
    input_hash: Mapped[str] = mapped_column(doc="Covers the revision, parameters, inputs and the steps it needs.")
    revision: Mapped[int] = mapped_column(doc="Of the algorithm; raised whenever its results change.")
    parameters: Mapped[dict[str, Any]]
    inputs: Mapped[dict[str, Any]]
    row_counts: Mapped[dict[str, Any]] = mapped_column(
        default=dict, deferred=True, doc="Rows written per table, for `db verify`."
    )
    software_version: Mapped[str]


class StepNeed(Base):
    """A step read the results of another."""

    __tablename__ = "step_need"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    needed_step_id: Mapped[int] = owned_by("step", primary_key=True)


class StepWarning(Base):
    """Something a step found that a user should know before trusting its results."""

    __tablename__ = "step_warning"

    id: Mapped[Id]
    step_id: Mapped[int] = owned_by("step")
    message: Mapped[str]


class StepBlob(Base):
    """A derived table that is too large or too opaque for rows, such as a composite image."""

    __tablename__ = "step_blob"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    name: Mapped[str] = mapped_column(primary_key=True)
    blob_sha256: Mapped[str] = mapped_column(ForeignKey("blob.sha256"), index=True)


class Analysis(Hashed, Signed, Base):
    """The numbered set of steps behind a study's results."""

    __tablename__ = "analysis"
    __table_args__ = (UniqueConstraint("study_id", "number"),)  # And one in `partial_indexes`.

    id: Mapped[Id]
    study_id: Mapped[int] = owned_by("study", index=False)
    number: Mapped[int]
    is_current: Mapped[bool] = mapped_column(default=False)
    content_hash: Mapped[str] = mapped_column(doc="Of its steps and sample facts.")
    n_steps: Mapped[int]
    reference_run_id: Mapped[int] = owned_by("run")
    positions_run_id: Mapped[int] = owned_by("run")
    method: Mapped[dict[str, Any]] = mapped_column(doc="Every parameter, defaults included.")
    overrides: Mapped[dict[str, Any]] = mapped_column(doc="What `--set` changed; empty unless it is a trial.")

    steps: Mapped[list["AnalysisStep"]] = relationship(passive_deletes="all")
    runs: Mapped[list["AnalysisRun"]] = relationship(passive_deletes="all")


class AnalysisStep(Base):
    """A step's place in an analysis. Stage and run repeat the step's, so that views find it by index."""

    __tablename__ = "analysis_step"
    __table_args__ = (UniqueConstraint("analysis_id", "stage", "run_id"),)

    analysis_id: Mapped[int] = owned_by("analysis", primary_key=True, index=False)
    step_id: Mapped[int] = owned_by("step", primary_key=True)
    stage: Mapped[str]
    run_id: Mapped[int | None] = owned_by("run")

    step: Mapped[Step] = relationship()


class AnalysisRun(Base):
    """A run's sample facts as an analysis used them, whatever was edited since."""

    __tablename__ = "analysis_run"

    analysis_id: Mapped[int] = owned_by("analysis", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    series: Mapped[str | None]
    kind: Mapped[str]
    day: Mapped[float | None]
    replicate: Mapped[str | None]
    is_excluded: Mapped[bool]
