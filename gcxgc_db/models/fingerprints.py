"""A study's sample-by-feature table, and what is derived from it."""

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, one_of, owned_by

# A volume, and its three normalisations.
RESPONSES = ("volume", "ratio_to_standards", "percent_of_peaks", "percent_of_template")


class Feature(Base):
    """A region of the composite chromatogram or, where there is no raw signal, a peak group. In the reference frame."""

    __tablename__ = "feature"
    __table_args__ = (UniqueConstraint("step_id", "number"),)

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step", index=False)
    number: Mapped[int] = mapped_column(doc="From 1, in elution order.")
    group_id: Mapped[int | None] = owned_by("peak_group")
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]
    n_found: Mapped[int] = mapped_column(doc="The compared runs in which it holds a peak whose spectrum agrees.")
    is_reliable: Mapped[bool]
    is_added: Mapped[bool] = mapped_column(doc="An added standard, which neither PCA nor percent_of_template counts.")


class FeatureValue(Base):
    """A feature's response in one run. Null where it could not be measured."""

    __tablename__ = "feature_value"
    __table_args__ = ({"sqlite_with_rowid": False},)

    feature_id: Mapped[int] = owned_by("feature", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    peak_id: Mapped[int | None] = owned_by("peak")
    volume: Mapped[float | None]
    ratio_to_standards: Mapped[float | None]
    percent_of_peaks: Mapped[float | None]
    percent_of_template: Mapped[float | None]
    snr: Mapped[float | None]
    vnr: Mapped[float | None]
    match_factor: Mapped[float | None] = mapped_column(doc="Of its peak against the feature's strongest.")


class RelativeRetention(Base):
    """Where a feature elutes on one set-up, in raw and in relative times."""

    __tablename__ = "relative_retention"
    __table_args__ = ({"sqlite_with_rowid": False},)

    feature_id: Mapped[int] = owned_by("feature", primary_key=True, index=False)
    setup_id: Mapped[int] = owned_by("setup", primary_key=True)
    rt1_min: Mapped[float]
    rt2_s: Mapped[float | None]
    relative_rt1: Mapped[float | None]
    relative_rt2: Mapped[float | None]


class SetupError(Base):
    """By how much a feature's response on a set-up falls short of that on the reference run's."""

    __tablename__ = "setup_error"
    __table_args__ = (one_of("response", RESPONSES), {"sqlite_with_rowid": False})

    feature_id: Mapped[int] = owned_by("feature", primary_key=True, index=False)
    setup_id: Mapped[int] = owned_by("setup", primary_key=True)
    response: Mapped[str] = mapped_column(primary_key=True)
    n_samples: Mapped[int] = mapped_column(doc="Those in which it was measured on both set-ups.")
    error_percent: Mapped[float]


class PcaComponent(Base):
    """A principal component of one response."""

    __tablename__ = "pca_component"
    __table_args__ = (UniqueConstraint("step_id", "response", "number"), one_of("response", RESPONSES))

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step", index=False)
    response: Mapped[str]
    number: Mapped[int]
    explained_percent: Mapped[float]


class PcaScore(Base):
    """Where a run lies along a component."""

    __tablename__ = "pca_score"
    __table_args__ = ({"sqlite_with_rowid": False},)

    component_id: Mapped[int] = owned_by("pca_component", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    score: Mapped[float]


class PcaLoading(Base):
    """A feature's weight in a component."""

    __tablename__ = "pca_loading"
    __table_args__ = ({"sqlite_with_rowid": False},)

    component_id: Mapped[int] = owned_by("pca_component", primary_key=True, index=False)
    feature_id: Mapped[int] = owned_by("feature", primary_key=True)
    loading: Mapped[float]
