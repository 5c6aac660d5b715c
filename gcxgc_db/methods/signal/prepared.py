"""A run's signal as the stages after detection fit it."""

from dataclasses import dataclass
from typing import Protocol

from ...domain.arrays import Floats
from ...domain.image import Image
from ...domain.signal import Trace


@dataclass(frozen=True)
class PreparedSignal:
    """A signal with what is known of each pixel. All arrays have the image's shape, and may be read-only views."""

    image: Image
    """The raw signal without its spikes. A run without modulation is one row, on an even grid."""
    background: Floats
    """The instrument background, which leaves the unresolved hump. Without modulation, it is the whole baseline."""
    artefacts: Floats
    """The signal of bleed lines, streaks and the solvent, to be subtracted."""
    noise: Floats
    """The standard deviation of the noise where there is no signal."""
    variance: Floats
    """That noise, what the signal adds to it, and the doubt in `artefacts`. Under the solvent it is vast."""


class RawSignal(Protocol):
    """A run's signal, which may still be packed."""

    @property
    def period_s(self) -> float | None:
        """None in 1D GC."""

    def trace(self) -> Trace:
        """The signal against time."""

    def image(self) -> Image:
        """The folded signal."""

    def prepared(self) -> PreparedSignal:
        """The signal with its background, artefacts and noise."""
