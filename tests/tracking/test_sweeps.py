"""The compiled loops that fit peaks."""

import numpy as np
import pytest

from gcxgc_db.methods.atlas import rehearsal
from gcxgc_db.methods.atlas.blocks import EMPTY
from gcxgc_db.methods.atlas.peak_model import VOLUME, draw_all, outline
from gcxgc_db.methods.atlas.profiles import profiles
from gcxgc_db.methods.atlas.sweeps import fit_peaks, invert

ROWS, WIDTH = 20, 50


@pytest.mark.parametrize(("row", "weight"), [(ROWS + 5, 1), (10, 0)], ids=["after the run's end", "saturated"])
def test_a_peak_of_which_no_pixel_tells_keeps_its_volume(row, weight):
    peaks = np.array([[7.0, row, 25, 0, 0, 0, 0, 0]])
    spread = np.array([[np.inf, *[0.1] * 7]])
    feet = outline(peaks, np.ones(1), ROWS, WIDTH, profiles())
    residual = np.zeros(ROWS * WIDTH, np.float32)
    draw_all(peaks, feet, WIDTH, profiles(), residual)
    weights = np.full_like(residual, weight)
    blocks = np.array([[0, EMPTY, EMPTY, EMPTY]])
    fit_peaks(peaks, peaks.copy(), spread, np.array([1]), blocks, feet, feet, weights, residual, WIDTH, profiles())
    assert peaks[0, VOLUME] == 7
    assert np.isfinite(residual).all()


def test_inverting_agrees_with_lapack():
    factors = np.random.default_rng(0).normal(size=(7, 12))
    matrix = np.pad(factors @ factors.T, (0, 3))
    invert(matrix, 7)
    assert matrix[:7, :7] == pytest.approx(np.linalg.inv(factors @ factors.T))


def test_the_rehearsal_finds_its_made_up_peaks():
    assert rehearsal.rehearse().volume == pytest.approx([rehearsal.VOLUME] * len(rehearsal.APEXES), rel=0.03)
