"""Peak topography maps, and the comparisons of runs that are made from them."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, BigId, owned_by


class TopographyMap(Base):
    """The map of the step's whole run, at its raw positions. The step's blobs `nodes` and `surface` hold it."""

    __tablename__ = "topography_map"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    start_s: Mapped[float] = mapped_column(doc="When the surface's first modulation starts.")
    period_s: Mapped[float]
    n_modulations: Mapped[int]
    n_nodes: Mapped[int]


class Comparison(Base):
    """One question put to the maps. Positions are in the frame of the reference run of the step's study."""

    __tablename__ = "comparison"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    regions: Mapped[str] = mapped_column(doc="In words; the step's parameters have them in full.")
    max_ratio: Mapped[float] = mapped_column(doc="The threshold τ.")


class ComparedPair(Base):
    """How well a run matches a reference run, or why they cannot be compared."""

    __tablename__ = "compared_pair"

    id: Mapped[BigId]
    step_id: Mapped[int] = owned_by("step")
    reference_run_id: Mapped[int] = owned_by("run")
    run_id: Mapped[int | None] = owned_by("run")
    left_out_study: Mapped[str | None] = mapped_column(doc="Instead of a run: a study of which none is comparable.")
    reference_source: Mapped[str | None]
    source: Mapped[str | None] = mapped_column(doc="As the sample sheet declared it.")
    score: Mapped[float | None] = mapped_column(doc="The height-weighted percentage of similar nodes.")
    pca_score: Mapped[float | None]
    n_nodes: Mapped[int | None]
    n_similar: Mapped[int | None]
    reason: Mapped[str | None]


class ThresholdScore(Base):
    """A pair's score at another threshold τ."""

    __tablename__ = "threshold_score"
    __table_args__ = ({"sqlite_with_rowid": False},)

    pair_id: Mapped[int] = owned_by("compared_pair", primary_key=True, index=False)
    max_ratio: Mapped[float] = mapped_column(primary_key=True)
    score: Mapped[float]


class ComparedNode(Base):
    """A node and its equivalent in the other run. Heights are fractions of each run's highest."""

    __tablename__ = "compared_node"
    __table_args__ = ({"sqlite_with_rowid": False},)

    pair_id: Mapped[int] = owned_by("compared_pair", primary_key=True, index=False)
    node: Mapped[int] = mapped_column(primary_key=True, doc="Counts from 1, in elution order.")
    rt1_min: Mapped[float]
    rt2_s: Mapped[float]
    rt2_from_s: Mapped[float] = mapped_column(doc="Where its footprint in the modulation starts.")
    rt2_to_s: Mapped[float]
    reference_height: Mapped[float]
    height: Mapped[float]
    ratio: Mapped[float | None] = mapped_column(doc="ρ; null where one run has no signal at all.")
    weight: Mapped[float] = mapped_column(doc="Its share of the score, in percent.")
    is_similar: Mapped[bool]
    has_partner: Mapped[bool] = mapped_column(doc="If not, the other run's signal at that place stood in.")
    reference_peak_id: Mapped[int | None] = owned_by("peak")
    peak_id: Mapped[int | None] = owned_by("peak")


class PerturbedScore(Base):
    """A pair's score over trials in which every peak of the reference run was moved at random."""

    __tablename__ = "perturbed_score"

    pair_id: Mapped[int] = owned_by("compared_pair", primary_key=True, index=False)
    drift1_modulations: Mapped[int] = mapped_column(primary_key=True)
    drift2_points: Mapped[int] = mapped_column(primary_key=True)
    n_trials: Mapped[int]
    mean_score: Mapped[float]
    sd_score: Mapped[float]
    mean_pca_score: Mapped[float]
    sd_pca_score: Mapped[float]
