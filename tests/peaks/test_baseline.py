"""Both baselines, against the authors' code, another implementation and known simulations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pybaselines import Baseline

from gcxgc_db.domain.image import Image
from gcxgc_db.methods.signal.background import instrument_background
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.methods.signal.eilers import eilers_baseline
from gcxgc_db.parameters.detect import DetectParameters


def test_eilers_equals_the_authors_code(reference_data):
    raw = np.loadtxt(reference_data / "raw/oil-matrix.txt", delimiter=",", usecols=range(600))
    expected = pd.read_csv(reference_data / "expected/oil-matrix-eilers.csv")
    corrected = separate_baseline(Image(raw, 0, 6), DetectParameters(floor="zero")).resolved.values
    np.testing.assert_allclose(corrected.sum(axis=1), expected.corrected_sum, rtol=1e-5)
    np.testing.assert_allclose(corrected.max(axis=1), expected.corrected_max, rtol=1e-5)


@given(st.integers(0, 999), st.integers(1, 70), st.integers(5, 120), st.floats(1, 5))
def test_eilers_equals_pybaselines(seed, count, points, log10_lambda):
    rows = np.random.default_rng(seed).lognormal(3, 1, (count, points))
    untouched = rows.copy()
    ours = eilers_baseline(rows, 10**log10_lambda, 0.01)
    for index in {0, count - 1}:
        theirs = Baseline().asls(rows[index], lam=10**log10_lambda, p=0.01, tol=1e-12)[0]
        np.testing.assert_allclose(ours[index], theirs, atol=1e-4)
    assert (rows == untouched).all()


def test_the_baseline_does_not_depend_on_the_rate():
    def resolved_area(rate_hz):
        t = np.arange(0, 6, 1 / rate_hz)
        row = 10 + 200 * np.exp(-(((t - 3) / 0.6) ** 2)) + 500 * np.exp(-(((t - 3) / 0.05) ** 2))
        return separate_baseline(Image(np.tile(row, (3, 1)), 0, 6), DetectParameters()).resolved.values.sum() / rate_hz

    assert resolved_area(50) == pytest.approx(resolved_area(200), rel=0.03)


def test_the_background_leaves_zero_mean_noise_beside_peaks():
    level = np.linspace(100, 140, 200)
    raw = level[:, None] + np.random.default_rng(0).normal(0, 3, (200, 500))
    raw[50:150, 100:300] += 1000 * np.hanning(200)
    background = instrument_background(raw)
    assert np.abs(background.level - level).max() < 1
    assert np.median(background.noise) == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("height", [0, 500])
def test_a_thresholded_background_still_has_a_noise_level(height):
    raw = np.zeros((40, 200))
    raw[20, 90:110] = height * np.hanning(20)
    assert (instrument_background(raw).noise > 0).all()
