"""Which runs an atlas came from, and how well it fits each run. The atlas and its measurements are blobs."""

from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, owned_by


class AtlasRun(Base):
    """A run that an atlas was learnt from."""

    __tablename__ = "atlas_run"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    run_id: Mapped[int] = owned_by("run", primary_key=True)
    is_fitted: Mapped[bool] = mapped_column(
        doc="Its signal was in the joint fit. Of the others, only the peaks were used."
    )


class AtlasFit(Base):
    """How much of a run the atlas accounts for."""

    __tablename__ = "atlas_fit"

    step_id: Mapped[int] = owned_by("step", primary_key=True, index=False)
    n_peaks: Mapped[int] = mapped_column(doc="Its clear detected peaks.")
    n_unexpected: Mapped[int] = mapped_column(doc="Those of them that the atlas lacks.")
