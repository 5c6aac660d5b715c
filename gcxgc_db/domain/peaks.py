"""The peaks of one run."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .arrays import Floats, Ints, Mask, Points
from .labels import Labels
from .spectra import Spectra

MEASURES = ("rt1_min", "rt2_s", "height", "volume", "width1_min", "width2_s", "snr")


@dataclass(frozen=True)
class Peaks:
    """One element per peak. What is unknown is NaN, as `rt2_s` is in 1D GC. Widths are at half height."""

    rt1_min: Floats
    rt2_s: Floats
    height: Floats
    volume: Floats
    width1_min: Floats
    width2_s: Floats
    snr: Floats
    spectra: Spectra | None = None
    labels: Labels | None = None

    def __len__(self) -> int:
        return len(self.rt1_min)

    @property
    def points(self) -> Points:
        """The positions."""
        return np.column_stack([self.rt1_min, self.rt2_s])

    def take(self, which: Ints | Mask) -> Self:
        """Some of the peaks."""
        spectra = None if self.spectra is None else self.spectra.take(which)
        labels = None if self.labels is None else self.labels.take(which)
        return replace(self, spectra=spectra, labels=labels, **{name: getattr(self, name)[which] for name in MEASURES})

    def moved_to(self, points: Points) -> Self:
        """The same peaks at other positions."""
        return replace(self, rt1_min=points[:, 0], rt2_s=points[:, 1])
