import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcxgc_db.domain.image import Image
from gcxgc_db.methods.alignment.transform import Transform
from gcxgc_db.methods.fingerprint.composite import Composite, integrate_regions
from gcxgc_db.methods.fingerprint.responses import (
    ratio_to_standards,
    relative_retention,
    setup_error,
    template_totals,
    without_gaps,
)
from gcxgc_db.methods.statistics.pca import principal_components
from gcxgc_db.parameters.detect import DetectParameters

NAN = np.nan


@given(st.integers(0, 1000), st.sampled_from(["none", "unit"]))
def test_components_are_the_eigenvectors_of_the_covariance_or_correlation(seed, scaling):
    table = np.random.default_rng(seed).lognormal(size=(12, 5))
    pca = principal_components(table, 3, scaling=scaling)
    variances, vectors = np.linalg.eigh((np.cov if scaling == "none" else np.corrcoef)(table.T))
    assert pca.explained == pytest.approx(variances[:1:-1] / variances.sum())
    assert abs(pca.loadings) == pytest.approx(abs(vectors[:, :1:-1]), abs=1e-6)
    assert pca.scores.var(axis=0, ddof=1) == pytest.approx(variances[:1:-1])


def test_components_leave_out_what_cannot_vary():
    pca = principal_components(np.array([[1, 0.3, NAN, 2], [3, 0.1 + 0.2, 1, 6]]), 5, scaling="unit")
    assert pca.used.tolist() == [True, False, False, True]
    assert pca.scores == pytest.approx(np.array([[-1], [1]]))
    assert principal_components(np.ones((1, 3)), 2).scores.shape == (1, 0)


def test_the_ratio_is_to_the_geometric_mean_and_needs_every_standard():
    ratio = ratio_to_standards(np.array([[8.0, 8]]), np.array([[2, 2], [8, NAN]]))
    assert ratio[0] == pytest.approx([2, NAN], nan_ok=True)


def test_a_gap_does_not_shrink_a_runs_total():
    assert template_totals(np.array([[60, NAN, 6], [30, 60, 3], [10, 20, 1]])) == pytest.approx([100, 200, 10], 1e-3)


def test_only_small_gaps_are_filled():
    filled = without_gaps(np.array([[1, 2, 3, 6, NAN], [1, 2, 3, NAN, NAN]]))
    assert filled[:, -1] == pytest.approx([3, NAN], nan_ok=True)


def test_the_papers_three_equations():
    relative = relative_retention(np.array([[5, 0.5], [20, 1.5], [40, 2.2]]), centre=1, last=2, period_s=4)
    assert relative == pytest.approx(np.array([[-0.375, -0.25], [0, 0], [0.5, 0.175]]))
    runs = np.eye(5, dtype=bool)
    samples = [(runs[0] | runs[1], runs[2]), (runs[3], runs[4])]
    error, count = setup_error(np.array([[9, 11, 8, 30, 24], [10, 10, 15, 30, NAN]]), samples)
    assert (error.tolist(), count.tolist()) == (pytest.approx([20, -50]), [2, 1])


def test_snr_and_vnr_of_a_region_and_none_beyond_the_run():
    values, labels = np.zeros((3, 10)), np.full((6, 10), -1)
    values[1, 2:6], labels[1, 2:6], labels[5, 2:6] = [10, 40, 30, 20], 0, 1
    composite = Composite(Image(np.zeros((6, 10)), 0, 5), labels, np.array([[5 / 60, 1.5], [25 / 60, 1.5]]))
    found = integrate_regions(Image(values, 0, 5), np.full(3, 2.0), Transform.identity(), composite, DetectParameters())
    assert [found.volume[0], found.snr[0], found.vnr[0]] == pytest.approx([100 * 0.5, 40 / 2, 100 / (2 / 4**0.5)])
    assert np.isnan(found.volume[1])
