"""The tabulated peak profile, against SciPy's exponentially modified Gaussian."""

import numpy as np
import pytest
from scipy import stats

from gcxgc_db.methods.atlas import peak_model
from gcxgc_db.methods.atlas.profiles import FWHM_PER_SIGMA, profiles

POINTS = 400


def drawn(column, width, tail, volume=1.0):
    """One peak in a run without modulation."""
    peak = np.zeros((1, peak_model.PARAMETERS))
    values = {peak_model.VOLUME: volume, peak_model.COLUMN: column, peak_model.TAIL2: tail}
    for parameter, value in (values | {peak_model.WIDTH1: np.log(0.05), peak_model.WIDTH2: np.log(width)}).items():
        peak[0, parameter] = value
    feet = peak_model.outline(peak, np.array([1e6]), 1, POINTS, profiles())
    residual = np.zeros(POINTS, np.float32)
    peak_model.draw_all(peak, feet, POINTS, profiles(), residual)
    return -residual


@pytest.mark.parametrize("decay", [0.4, 1, 2.5])
@pytest.mark.parametrize("side", [1, -1])
def test_a_peak_is_an_exponentially_modified_gaussian(decay, side):
    def truth(time):
        return stats.exponnorm.pdf(side * (time - 200), decay, scale=6)

    fine = np.linspace(0, POINTS, 200_001)
    curve = truth(fine)
    apex = fine[curve.argmax()]
    width = np.ptp(fine[curve > curve.max() / 2]) / FWHM_PER_SIGMA
    front, back = fine[curve > curve.max() / 10][[0, -1]]
    peak = drawn(apex, width, np.log((back - apex) / (apex - front)), volume=50)
    assert peak == pytest.approx(50 * truth(np.arange(POINTS)), abs=0.005 * 50 * curve.max())
    assert peak.sum() == pytest.approx(50, rel=0.005)
