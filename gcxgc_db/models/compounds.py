"""Compounds, and the evidence that links peaks to them."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, Hashed, Id, one_of, owned_by, refers_to

# Strongest first.
EVIDENCE = ("analyst", "standard", "template", "library", "rule")


class Compound(Hashed, Base):
    """An identity. Shared by all studies, so it links them."""

    __tablename__ = "compound"

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)


class Claim(Base):
    """One piece of evidence for a peak's name, its class or both. A peak may have several."""

    __tablename__ = "claim"
    __table_args__ = (one_of("evidence", EVIDENCE),)

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step")
    peak_id: Mapped[int] = owned_by("peak")
    evidence: Mapped[str]
    compound_id: Mapped[int | None] = refers_to("compound")
    compound_class: Mapped[str | None]
    score: Mapped[float | None] = mapped_column(doc="Higher is better, among claims with the same evidence.")
    detail: Mapped[str | None] = mapped_column(doc="The template, library or rule behind the claim.")


class Identity(Base):
    """The strongest name and the strongest class among a peak's claims."""

    __tablename__ = "identity"
    __table_args__ = ({"sqlite_with_rowid": False},)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    peak_id: Mapped[int] = owned_by("peak", primary_key=True)
    compound_id: Mapped[int | None] = refers_to("compound")
    compound_evidence: Mapped[str | None]
    compound_class: Mapped[str | None]
    class_evidence: Mapped[str | None]
