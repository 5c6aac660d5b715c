"""Rule sets, their use, and library hits."""

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Hashed, Id, Signed, owned_by, refers_to


class RuleSetVersion(Hashed, Signed, Base):
    """A rule file as it was used. Shared by all studies; a changed file is the next version of its name."""

    __tablename__ = "rule_set"
    __table_args__ = (UniqueConstraint("name", "version"),)

    id: Mapped[Id]
    name: Mapped[str]
    version: Mapped[int]
    sha256: Mapped[str]
    n_rules: Mapped[int]
    text: Mapped[str]


class Classification(Base):
    """The rule set that a classify step applied."""

    __tablename__ = "classification"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    rule_set_id: Mapped[int] = refers_to("rule_set")


class LibraryHit(Base):
    """A library compound that resembles a peak. Its name is text, so that runners-up do not become compounds."""

    __tablename__ = "library_hit"
    __table_args__ = ({"sqlite_with_rowid": False},)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    peak_id: Mapped[int] = owned_by("peak", primary_key=True)
    rank: Mapped[int] = mapped_column(primary_key=True)
    hit: Mapped[str]
    library: Mapped[str]
    cas: Mapped[str | None]
    formula: Mapped[str | None]
    score: Mapped[float] = mapped_column(doc="The match factor, less a penalty for the retention index.")
    match_factor: Mapped[float]
    reverse_match_factor: Mapped[float]
    index_difference: Mapped[float | None] = mapped_column(doc="The peak's retention index minus the library's.")
    names_peak: Mapped[bool] = mapped_column(doc="Good and clear enough to be claimed as the peak's name.")
