"""Parameters of fingerprinting."""

from typing import Literal

from pydantic import Field

from .base import Parameters


class FingerprintParameters(Parameters):
    """The sample-by-feature table and its principal components."""

    features: Literal["all", "reliable", "named"] = "all"
    """Which features make up the table: all (untargeted and targeted), the reliable peaks, or the named (targeted)."""
    min_snr: float = Field(10, ge=0)
    """A feature holds a peak of this signal-to-noise ratio in at least one sample. An unknown ratio passes."""
    reliable_share: float = Field(0.5, gt=0, le=1)
    """A reliable peak is found in at least this share of the runs; 1 asks for all."""
    reliable_snr: float = Field(100, ge=0)
    """A reliable peak reaches this signal-to-noise ratio in one of them."""
    scaling: Literal["unit", "pareto", "none"] = "unit"
    """For PCA, each feature is centred and divided by its standard deviation, by the root of that, or by nothing."""
    components: int = Field(5, ge=1, le=100)
    """The most principal components to keep."""
    centre_compound: str | None = None
    """The origin of relative retention. By default, the feature nearest the middle among those that every run has."""
    last_compound: str | None = None
    """Its time divides first-dimension relative retention. By default, the last of those features."""
