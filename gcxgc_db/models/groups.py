"""One constituent across a study's runs."""

from functools import lru_cache
from typing import Any

from sqlalchemy import (
    ColumnElement,
    CompoundSelect,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Select,
    Subquery,
    UniqueConstraint,
    func,
    select,
    union_all,
)
from sqlalchemy.orm import Mapped, aliased, mapped_column

from .base import Base, BigId, one_of, owned_by, refers_to
from .steps import COLLATE_PART, Step, StepNeed

STATUSES = ("detected", "reintegrated", "below_limit", "ambiguous")


def _of_constituent() -> ForeignKeyConstraint:
    return ForeignKeyConstraint(
        ["study_id", "constituent_id"], ["constituent.study_id", "constituent.number"], ondelete="CASCADE"
    )


class Constituent(Base):
    """A number that keeps its meaning from one analysis to the next. It is never given out twice."""

    __tablename__ = "constituent"

    study_id: Mapped[int] = owned_by("study", primary_key=True, index=False)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)


class ConstituentAnchor(Base):
    """What a constituent's number means: a raw position in a run. It has two, so that it outlives either run."""

    __tablename__ = "constituent_anchor"
    __table_args__ = (_of_constituent(), {"sqlite_with_rowid": False})

    study_id: Mapped[int] = owned_by("study", primary_key=True, index=False)
    constituent_id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]


class PeakGroup(Base):
    """A constituent as one step has it, placed in the reference frame. All series share it.

    A `collate` step holds the groups with their measurements. A `track` step holds again only those that have a name
    or a class, or that an analyst reshaped, and measurements only for the last. `is_group_of` puts the two together.
    """

    __tablename__ = "peak_group"
    __table_args__ = (
        _of_constituent(),
        Index(None, "study_id", "constituent_id"),
        Index(None, "step_id", "atlas_index"),
        UniqueConstraint("step_id", "constituent_id"),
    )

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step", index=False)
    study_id: Mapped[int]
    constituent_id: Mapped[int]
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]
    width1_min: Mapped[float] = mapped_column(doc="At half height; where tables give none, the search distance.")
    width2_s: Mapped[float | None]
    purity: Mapped[float | None] = mapped_column(doc="From 0 to 1: how much of it behaves as one compound.")
    is_mixture: Mapped[bool] = mapped_column(doc="Its purity is under `track.min_purity`.")
    compound_id: Mapped[int | None] = refers_to("compound")
    compound_evidence: Mapped[str | None]
    compound_class: Mapped[str | None]
    class_evidence: Mapped[str | None]
    measured_group_id: Mapped[int | None] = mapped_column(
        ForeignKey("peak_group.id", ondelete="CASCADE"),
        index=True,
        doc="The group that holds its measurements. Null if it holds them itself.",
    )
    atlas_index: Mapped[int | None] = mapped_column(
        doc="Which of the atlas's constituents it is, if its measurements are those in `atlas_member`."
    )


class MergedPart(Base):
    """A constituent that an analyst merged into a group, and where it lies in the reference frame."""

    __tablename__ = "merged_part"

    group_id: Mapped[int] = owned_by("peak_group", primary_key=True, index=False)
    constituent_id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, index=True)
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]


class Measured:
    """A constituent's measurement in one run."""

    peak_id: Mapped[int | None] = owned_by("peak")
    status: Mapped[str]
    rt1_min: Mapped[float] = mapped_column(doc="Where it was measured or looked for, in the run's own times.")
    rt2_s: Mapped[float | None]
    volume: Mapped[float | None]
    corrected_volume: Mapped[float | None]
    limit_volume: Mapped[float | None] = mapped_column(doc="The detection limit there, on the corrected scale.")
    certainty: Mapped[float | None] = mapped_column(
        doc="The probability that the peak is the same compound as the rest of the group. Null where there is no peak."
    )
    volume_sd: Mapped[float | None] = mapped_column(
        doc="The random error of a fitted volume, with that of its neighbours, on the corrected scale."
    )
    lent_volume: Mapped[float | None] = mapped_column(
        doc="What its neighbours may have lent it, at one standard deviation and alike in all runs; corrected scale."
    )


class AtlasMember(Measured, Base):
    """The measurement of one of the atlas's constituents, in the run of a `collate_part` step.

    It is tied to no group, so that every analysis in which the run has these values can share it.
    """

    __tablename__ = "atlas_member"
    __table_args__ = (one_of("status", STATUSES), {"sqlite_with_rowid": False})

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    atlas_index: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)


class GroupMember(Measured, Base):
    """The measurement in one run of a group that has no `atlas_index`. `members_of` puts both kinds together."""

    __tablename__ = "group_member"
    __table_args__ = (one_of("status", STATUSES), {"sqlite_with_rowid": False})

    group_id: Mapped[int] = owned_by("peak_group", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)


@lru_cache(16)
def is_group_of(step_id: int | None) -> ColumnElement[bool]:
    """The condition for a step's groups: its own, and those of its `collate` step that it does not replace."""
    own = aliased(PeakGroup)
    named = select(own.constituent_id).where(own.step_id == step_id)
    merged = select(MergedPart.constituent_id).join(own, own.id == MergedPart.group_id).where(own.step_id == step_id)
    is_replaced = (PeakGroup.step_id != step_id) & PeakGroup.constituent_id.in_(named.union(merged))
    return PeakGroup.step_id.in_(_with_collate_step(step_id)) & ~is_replaced


def members_of(step_id: int | None) -> Subquery:
    """The measurements of a step's groups, wherever they are held: `group_id`, `run_id` and those of `Measured`."""
    g = PeakGroup
    shared = (
        parts_of(step_id)
        .with_only_columns(g.id, Step.run_id, *(getattr(AtlasMember, name) for name in Measured.__annotations__))
        .join_from(Step, AtlasMember)
        .join(g, g.atlas_index == AtlasMember.atlas_index)
    )
    return union_all(own_members_of(step_id), shared.where(is_group_of(step_id))).subquery()


def own_members_of(step_id: int | None) -> Select[Any]:
    """The same for only those that `group_member` holds."""
    g = PeakGroup
    m = GroupMember
    own = select(g.id.label("group_id"), m.run_id, *(getattr(m, name) for name in Measured.__annotations__))
    return own.join_from(g, m, m.group_id == func.coalesce(g.measured_group_id, g.id)).where(is_group_of(step_id))


def parts_of(step_id: int | None) -> Select[int, int | None]:
    """The id and the run of each step that holds the others, in `atlas_member`."""
    parts = select(Step.id, Step.run_id).join_from(Step, StepNeed, StepNeed.needed_step_id == Step.id)
    return parts.where(StepNeed.step_id.in_(_with_collate_step(step_id)), Step.stage == COLLATE_PART)


@lru_cache(16)  # Building the aliases takes longer than most queries that use them.
def _with_collate_step(step_id: int | None) -> CompoundSelect[Any]:
    step = aliased(Step)
    need = aliased(StepNeed)
    needed = select(step.id).join(need, need.needed_step_id == step.id)
    return needed.where(need.step_id == step_id, step.stage == "collate").union(select(step.id).filter_by(id=step_id))
