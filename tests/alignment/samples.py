"""Simulated peak tables whose true correspondence is known."""

from dataclasses import dataclass

import numpy as np

from gcxgc_db.domain.image import wrap
from gcxgc_db.domain.peaks import Peaks
from gcxgc_db.simulation.mixture import oil_like


def table(points, volumes, spectra=None):
    """As a vendor gives it: no heights and no widths."""
    unknown = np.full(len(points), np.nan)
    return Peaks(points[:, 0], points[:, 1], unknown, volumes, unknown, unknown, unknown, spectra)


def drifted(points):
    rt1, rt2 = points.T
    return np.column_stack([rt1 + 0.2 + 0.1 * np.sin(rt1 / 9), rt2 * 1.02 - 0.05 + rt1 / 1000])


def other_columns(points):
    """Shifts of dozens of peak widths. With a period of 4 s, polar compounds wrap in among the alkanes."""
    rt1, rt2 = points.T
    return np.column_stack([2 + 0.8 * rt1 + 0.5 * np.sin(rt1 / 12), 0.3 + rt2 * (1.3 + rt1 / 400)])


@dataclass
class Oil:
    points: np.ndarray
    volumes: np.ndarray
    rng: np.random.Generator

    @classmethod
    def of(cls, seed, count=1200):
        rng = np.random.default_rng(seed)
        return cls(*oil_like(rng, count), rng)

    def run(self, move=lambda points: points, period_s=5.0, kept=slice(None), resizing=0.3):
        points = move(self.points) + self.rng.normal(0, [0.005, 0.003], self.points.shape)
        volumes = self.volumes * self.rng.lognormal(0, resizing, len(points))
        return table(wrap(points, period_s)[kept], volumes[kept])


def placed(found, true, tolerance=(0.04, 0.025)):
    """The share of positions that are right to well under a peak's width."""
    return (np.nan_to_num(abs(found - true)) < tolerance).all(axis=1).mean()
