"""The compiled loops that fit peaks."""

import numpy as np
import pytest
from numba import njit
from scipy.ndimage import gaussian_filter

from gcxgc_db.methods.atlas import rehearsal
from gcxgc_db.methods.atlas.blocks import EMPTY
from gcxgc_db.methods.atlas.blurring import blur
from gcxgc_db.methods.atlas.peak_model import VOLUME, draw_all, outline
from gcxgc_db.methods.atlas.profiles import profiles
from gcxgc_db.methods.atlas.sweeps import fit_peaks
from gcxgc_db.methods.lanes import invert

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


def subtracted(peaks, feet):
    image = np.zeros(ROWS * WIDTH, np.float32)
    draw_all(peaks, feet, WIDTH, profiles(), image)
    return image


def test_a_step_for_overlapping_peaks_is_that_of_least_squares_on_numerical_slopes():
    peaks = np.array([[900.0, 9.2, 24, 0.1, 0.8, 0.2, 0.3, 0.05], [500, 10.4, 28, 0, 0.7, 0.1, 0.2, 0]])
    feet = outline(peaks, np.full(2, 1e3), ROWS, WIDTH, profiles())
    nudges = np.tile([1, *[0.05] * 7], 2)
    steps = np.diag(nudges).reshape(-1, 2, 8)
    slopes = (
        np.array([subtracted(peaks - each, feet) - subtracted(peaks + each, feet) for each in steps]).T / nudges / 2
    )
    rng = np.random.default_rng(0)
    residual = (slopes @ (nudges * rng.normal(0, 0.5, 16)) + rng.normal(0, 0.1, ROWS * WIDTH)).astype(np.float32)
    weights = rng.uniform(0.5, 2, ROWS * WIDTH).astype(np.float32)
    spread = np.tile([np.inf, *[0.03] * 7], (2, 1))
    normal = (slopes.T * weights) @ slopes + np.diag(spread.ravel() ** -2.0)
    wanted = np.linalg.solve(normal, slopes.T @ (weights * residual)).reshape(2, 8)
    signal = residual - subtracted(peaks, feet)

    moved, blocks = peaks.copy(), np.array([[0, 1, EMPTY, EMPTY]])
    fit_peaks(moved, peaks, spread, np.array([8, 8]), blocks, feet, feet, weights, residual, WIDTH, profiles())
    assert moved - peaks == pytest.approx(wanted, rel=0.05, abs=0.002)
    assert residual == pytest.approx(signal + subtracted(moved, feet), abs=1e-3)


def test_inverting_some_rows_and_columns_agrees_with_lapack():
    factors = np.random.default_rng(0).normal(size=(16, 30))
    matrix, chosen = factors @ factors.T, np.array([0, 1, 2, 8, 9, 12], np.uint32)
    wanted = np.linalg.inv(matrix[np.ix_(chosen, chosen)])
    njit(lambda square, some: invert(square, some))(matrix, chosen)
    assert matrix[np.ix_(chosen, chosen)] == pytest.approx(wanted)


@pytest.mark.parametrize("sigmas", [(2.0, 0.8), (0, 9.0), (30.0, 0)])
def test_blurring_agrees_with_scipy(sigmas):
    image = np.random.default_rng(0).normal(size=(ROWS, 23))
    assert blur(image, sigmas) == pytest.approx(gaussian_filter(image, sigmas, mode="nearest", truncate=3), abs=1e-6)


def test_the_rehearsal_finds_its_made_up_peaks():
    assert rehearsal.rehearse().volume == pytest.approx([rehearsal.VOLUME] * len(rehearsal.APEXES), rel=0.03)
