"""Simulated runs whose every part is known, built from plain Gaussians."""

import numpy as np

from gcxgc_db.domain.signal import Trace
from gcxgc_db.methods.peaks.modulated_run import analyse_modulated_run
from gcxgc_db.parameters.detect import DetectParameters

PERIOD_S, RATE_HZ = 4.0, 100
ROW, POINT = np.mgrid[:240, :400]
SIGMA1, SIGMA2 = 1.2, 4.0
UNIT_VOLUME = 2 * np.pi * SIGMA1 * SIGMA2 / RATE_HZ


def peak(row, point, height, sigma1=SIGMA1, sigma2=SIGMA2, slope=0.0):
    across = POINT - point - slope * (ROW - row)
    return height * np.exp(-0.5 * ((ROW - row) / sigma1) ** 2 - 0.5 * (across / sigma2) ** 2)


def line(crest, height):
    """A ridge whose crest and height are given for each pixel's modulation. It carries on across the edge."""
    away = (POINT - crest + 200) % 400 - 200
    return height * np.exp(-0.5 * (away / SIGMA2) ** 2)


def others():
    """Enough ordinary peaks to tell their width."""
    return sum(peak(row, 330, 300) for row in range(90, 230, 20))


def recorded(signal, seed=0, noise=1.0):
    return 100 + signal + np.random.default_rng(seed).normal(0, 1, signal.shape) * noise


def analyse(values, **parameters):
    return analyse_modulated_run(Trace(values.ravel(), 0, 1 / RATE_HZ), PERIOD_S, 0, DetectParameters(**parameters))


def pixels(run):
    """The modulation and point of each peak."""
    return run.separated.raw.to_pixels(run.detection.peaks.points)


def kinds(run):
    return sorted(artefact.kind for artefact in run.artefacts)
