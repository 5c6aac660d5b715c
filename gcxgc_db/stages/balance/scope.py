"""The part of the reference frame that counts as the sample."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...domain.arrays import Mask, Points
from ...engine.context import Context
from ...methods.alignment.transform import Transform
from ...methods.peaks.regions import in_bleed_band, in_region
from ...parameters.region import Region
from ..align.positions import positions_transform
from .plan import alkanes


@dataclass(frozen=True)
class Scope:
    """A study's region and column-bleed band. Its methods take points in the run `positions_in`."""

    to_reference: Transform
    region: Region
    alkanes: Points
    period_s: float | None

    @classmethod
    def of(cls, context: Context) -> Self:
        """The scope of the study that is being processed."""
        study = context.study
        line = np.array([(standard.rt1_min, standard.rt2_s) for standard in alkanes(study).values()], float)
        return cls(positions_transform(context), study.method.region, line, study.positions_in.period_s)

    def in_bleed(self, points: Points) -> Mask:
        """Which points lie in the column bleed."""
        if not (self.region.bleed_before_alkanes_s and self.period_s):
            return np.zeros(len(points), bool)
        return in_bleed_band(points, self.alkanes, self.region.bleed_before_alkanes_s, self.period_s)

    def holds(self, points: Points) -> Mask:
        """Which points lie in the region and not in the bleed."""
        return in_region(points, self.region) & ~self.in_bleed(points)
