"""A detector's raw output, before folding."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from .arrays import Floats, Ints


@dataclass(frozen=True)
class Trace:
    """Intensity against time; for a mass spectrometer, the total ion current."""

    values: Floats
    start_s: float
    interval_s: float
    recorded_times_s: Floats | None = None
    """The time of each point, where the file lists them."""

    @property
    def times_s(self) -> Floats:
        """The time of each point since injection."""
        if self.recorded_times_s is not None:
            return self.recorded_times_s
        return self.start_s + np.arange(len(self.values)) * self.interval_s


@dataclass(frozen=True)
class Ions:
    """The ions of some whole, consecutive scans, one element per ion, in scan order."""

    scan: Ints
    """Index of the ion's scan in the trace."""
    mz: Floats
    intensity: Floats


@dataclass(frozen=True)
class Signal:
    """One detector channel, as read from a file."""

    values: Floats
    start_s: float = 0.0
    interval_s: float | None = None
    """None where the file carries no times."""
    recorded_times_s: Floats | None = None
    row_length: int | None = None
    """Points per modulation, where the file is a folded matrix."""
    ions: Callable[[], Iterator[Ions]] | None = None
    """Streams the mass spectra in bounded pieces."""
    channel: str | None = None
    unit: str | None = None
    acquired: datetime | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
