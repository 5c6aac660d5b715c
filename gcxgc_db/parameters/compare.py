"""Parameters of source comparison."""

from pydantic import Field

from .base import Parameters
from .region import Region


class CompareParameters(Parameters):
    """Source comparison by peak topography maps."""

    reference: str | None = None
    """The run that `process` compares all others with. Default: the study's reference."""
    regions: tuple[Region, ...] = ()
    """Regions that combine into one map, each written like the table `[region]`. Default: that table."""
    min_height: float = Field(0.05, gt=0, lt=1)
    """Nodes below this fraction of the highest in the regions are dropped."""
    max_ratio: float = Field(1.65, gt=1)
    """τ: equivalent nodes are similar if the larger of their heights is at most this many times the smaller."""
    max_shift1_modulations: float = Field(1.5, gt=0, le=10)
    """How far apart equivalent nodes may lie in the first dimension, after alignment."""
    max_shift2_s: float = Field(0.15, ge=0.01, le=5)
    """How far apart equivalent nodes may lie in the second dimension, after alignment."""
    pca_components: int = Field(2, ge=1)
    """Principal components behind the PCA score."""
    source_column: str = "source"
    """The column of the sample sheet that declares where a sample comes from."""
