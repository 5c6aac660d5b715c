"""Which constituents differ between groups of samples. A contrast goes by the name of its column of the sheet."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, one_of, owned_by


class Contrast(Base):
    """A question, and how it was answered."""

    __tablename__ = "contrast"
    __table_args__ = (one_of("test", ("groups", "trend")),)

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    contrast: Mapped[str] = mapped_column(primary_key=True)
    test: Mapped[str]
    within_column: Mapped[str | None] = mapped_column(doc="Only samples that agree in this column were compared.")
    n_levels: Mapped[int]
    n_samples: Mapped[int]
    n_blanks: Mapped[int] = mapped_column(doc="The runs whose constituents were left out.")
    normalised_to: Mapped[str]
    max_q: Mapped[float]


class ContrastEffect(Base):
    """How much one constituent differs, or why it was not tested."""

    __tablename__ = "contrast_effect"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    contrast: Mapped[str] = mapped_column(primary_key=True)
    group_id: Mapped[int] = owned_by("peak_group", primary_key=True)
    reported_name: Mapped[str | None] = mapped_column(doc="What the vendor's tables call its peaks most often.")
    f_ratio: Mapped[float | None]
    p_value: Mapped[float | None]
    q_value: Mapped[float | None]
    is_hit: Mapped[bool]
    fold_change: Mapped[float | None] = mapped_column(doc="Of the group `fold_of` over the group `fold_over`.")
    fold_low: Mapped[float | None] = mapped_column(doc="Of the 95% interval.")
    fold_high: Mapped[float | None]
    fold_of: Mapped[str | None]
    fold_over: Mapped[str | None]
    is_bound: Mapped[bool] = mapped_column(doc="One of the two never shows it, so the true change may be far greater.")
    n_detected: Mapped[int] = mapped_column(doc="The samples that show it.")
    reason: Mapped[str | None] = mapped_column(doc="Why it was not tested.")


class ContrastMean(Base):
    """A tested constituent in one group of samples."""

    __tablename__ = "contrast_mean"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    contrast: Mapped[str] = mapped_column(primary_key=True)
    group_id: Mapped[int] = owned_by("peak_group", primary_key=True)
    level: Mapped[str] = mapped_column(primary_key=True)
    mean_volume: Mapped[float | None] = mapped_column(doc="The geometric mean of the normalised volumes.")
    n_samples: Mapped[int]
    n_detected: Mapped[int]
