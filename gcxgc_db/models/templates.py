"""Templates, which all studies share, and what matching them found."""

from typing import Any

from sqlalchemy import ForeignKey, ForeignKeyConstraint, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, Hashed, Id, Signed, owned_by, refers_to


class Template(Hashed, Signed, Base):
    """One version of a pattern of peaks and regions. It is never changed: an edit adds a version."""

    __tablename__ = "template"
    __table_args__ = (UniqueConstraint("name", "version"),)

    id: Mapped[Id]
    name: Mapped[str]
    version: Mapped[int]
    sha256: Mapped[str] = mapped_column(doc="Of its content.")
    description: Mapped[str | None]
    source: Mapped[str | None] = mapped_column(doc="The run, study or file that it was made from.")
    modulation_period_s: Mapped[float | None]


class TemplatePeak(Base):
    """A peak of a template, numbered from 1."""

    __tablename__ = "template_peak"

    template_id: Mapped[int] = owned_by("template", primary_key=True, index=False)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    compound_id: Mapped[int | None] = refers_to("compound")
    compound_class: Mapped[str | None]
    rt1_min: Mapped[float | None] = mapped_column(doc="Null where only the retention index is known.")
    rt2_s: Mapped[float | None]
    retention_index: Mapped[float | None]
    volume: Mapped[float | None]
    width1_min: Mapped[float | None]
    width2_s: Mapped[float | None]
    qualifiers: Mapped[str | None] = mapped_column(doc="Ion ratios that a match must meet, as `71/57=0.3-0.6`.")
    spectrum: Mapped[list[Any]] = mapped_column(doc="Pairs of m/z and intensity.")


class TemplateRegion(Base):
    """A polygon of a template, numbered from 1."""

    __tablename__ = "template_region"

    template_id: Mapped[int] = owned_by("template", primary_key=True, index=False)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    name: Mapped[str]
    compound_class: Mapped[str | None]
    corners: Mapped[list[Any]] = mapped_column(doc="Pairs of rt1_min and rt2_s.")


class TemplateFit(Base):
    """How a template fits the step's run."""

    __tablename__ = "template_fit"
    __table_args__ = (UniqueConstraint("step_id", "template_id"),)

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step", index=False)
    template_id: Mapped[int] = refers_to("template")
    start: Mapped[str | None] = mapped_column(doc="What placed the template before the first round.")
    n_peaks: Mapped[int]
    n_matched: Mapped[int]
    reason: Mapped[str | None] = mapped_column(doc="Why it does not fit, if it does not.")


class MatchRound(Base):
    """One round of matching and transforming."""

    __tablename__ = "match_round"
    __table_args__ = ({"sqlite_with_rowid": False},)

    fit_id: Mapped[int] = owned_by("template_fit", primary_key=True, index=False)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    transform_kind: Mapped[str] = mapped_column(doc="What was fitted to the matches of the round before.")
    n_matched: Mapped[int]
    scatter_rt1_min: Mapped[float]
    scatter_rt2_s: Mapped[float | None]


class TemplateMatch(Base):
    """A template's peak, found in a run."""

    __tablename__ = "template_match"
    __table_args__ = (
        ForeignKeyConstraint(["template_id", "number"], ["template_peak.template_id", "template_peak.number"]),
        Index(None, "template_id", "number"),
        {"sqlite_with_rowid": False},
    )

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    template_id: Mapped[int] = mapped_column(ForeignKey("template.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    peak_id: Mapped[int] = owned_by("peak")
    probability: Mapped[float] = mapped_column(doc="That this is the peak, rather than a neighbour or none.")
    match_factor: Mapped[float | None] = mapped_column(doc="Null where either has no spectrum.")
    reverse_match_factor: Mapped[float | None]
    residual_rt1_min: Mapped[float] = mapped_column(doc="The peak's time less the transformed template's.")
    residual_rt2_s: Mapped[float | None]


class RegionTotal(Base):
    """The peaks of a run that lie in a template's region."""

    __tablename__ = "region_total"
    __table_args__ = (
        ForeignKeyConstraint(["template_id", "number"], ["template_region.template_id", "template_region.number"]),
        Index(None, "template_id", "number"),
        {"sqlite_with_rowid": False},
    )

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    template_id: Mapped[int] = mapped_column(ForeignKey("template.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    n_peaks: Mapped[int]
    volume: Mapped[float | None]
