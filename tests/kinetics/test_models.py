"""The kinetic models, against published values, SciPy and known curves."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

from gcxgc_db import Archive
from gcxgc_db.methods.kinetics.batch import Batch, fit_batch
from gcxgc_db.methods.kinetics.curves import MODELS, PARAMETERS
from gcxgc_db.methods.kinetics.first_order import fit_first_order
from gcxgc_db.methods.kinetics.fits import STATUSES, is_failure, reported
from gcxgc_db.methods.kinetics.fitting import fit_kinetics
from gcxgc_db.methods.kinetics.intervals import bootstrap_interval
from gcxgc_db.methods.kinetics.observations import Observations, treat_non_detects
from gcxgc_db.parameters.fit import KineticsParameters

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DAYS = np.array([0, 3, 7, 14, 21, 28, 64.0])
NOISES = {"constant": lambda mean: 5, "proportional": lambda mean: 0.1 * mean, "both": lambda m: np.hypot(1, 0.08 * m)}
# Written out here, so that a slip in the product's formulas cannot cancel.
CURVES = {
    "lag": (lambda t: 0.5 ** (np.maximum(t - 5, 0) / 8), {"rate_per_day": np.log(2) / 8, "break_days": 5}),
    "fomc": (lambda t: (1 + t / 4) ** -0.9, {"alpha": 0.9, "beta_days": 4}),
    "dfop": (
        lambda t: 0.6 * np.exp(-0.4 * t) + 0.4 * np.exp(-0.03 * t),
        {"rate_per_day": 0.4, "rate2_per_day": 0.03, "fraction": 0.6},
    ),
    "hs": (
        lambda t: np.where(t < 10, np.exp(-0.12 * t), np.exp(-1.2 - 0.02 * (t - 10))),
        {"rate_per_day": 0.12, "rate2_per_day": 0.02, "break_days": 10},
    ),
}


def one(days, values):
    return Observations.of(np.array(days, float), np.array([values], float))


def noisy(dt50, noise, replicates, count):
    days = np.repeat(DAYS, replicates)
    mean = 100 * 0.5 ** (days / dt50)
    errors = np.random.default_rng([dt50, replicates]).normal(size=(count, len(days)))
    return Observations.of(days, mean + errors * NOISES[noise](mean))


def covered(low, high, truth):
    return np.mean((low <= truth) & (truth <= high))


def test_published_half_lives(reference_data):
    folder = reference_data / "kinetics"
    expected = pd.read_csv(folder / "expected.csv")
    tables = [Archive.kinetics(folder / f"{n}.csv", model=m) for n in ("focus", "pcb") for m in expected.model.unique()]
    both = expected.merge(pd.concat(tables), how="left", on=["name", "model"], suffixes=("", "_got"))
    for column in ("dt50_days", "dt90_days"):
        np.testing.assert_allclose(both[f"{column}_got"], both[column], rtol=0.005)


def test_first_order_equals_curve_fit_with_gaps_and_uneven_replicates():
    rng, days = np.random.default_rng(0), np.array([2, 2, 2, 5, 9, 9, 30, 31, 70.0])
    rates = np.append(rng.uniform(-0.01, 0.02, 30), rng.uniform(0.02, 0.5, 30))
    values = 1e5 * np.exp(-np.outer(rates, days)) * rng.normal(1, 0.1, (60, len(days)))
    values[rng.random(values.shape) < 0.1] = np.nan
    for row, true, *fitted in zip(values, rates, *fit_first_order(days, values), strict=True):
        known = np.isfinite(row)
        theirs = curve_fit(lambda t, m, k: m * np.exp(-k * t), days[known], row[known], (1e5, true), ftol=1e-14)[0]
        np.testing.assert_allclose(fitted, theirs, rtol=1e-4, atol=1e-7)


@given(st.lists(st.integers(-5, 100), min_size=7, max_size=7))
def test_no_rate_fits_erratic_values_better(values):
    fits, values = fit_kinetics(one(DAYS, values)), np.array(values)
    curves = np.exp(-np.outer(np.concatenate([np.linspace(-0.2, 0.2, 2001), np.linspace(0.2, 4, 2000)]), DAYS))
    least = (values**2).sum() - (np.maximum(curves @ values, 0) ** 2 / (curves**2).sum(axis=1)).max()
    if fits.status[0] != "no_signal":
        assert 7 * fits.rms_residual[0] ** 2 <= least * 1.02 + 1e-6


@pytest.mark.parametrize("model", CURVES)
def test_a_model_recovers_its_own_curve(model):
    curve, truth = CURVES[model]
    fits = fit_kinetics(one(DAYS, 80 * curve(DAYS)), model)
    assert fits.status[0] == "ok"
    assert fits.initial[0] == pytest.approx(80, rel=1e-4)
    assert {name: fits.parameters[0, PARAMETERS.index(name)] for name in truth} == pytest.approx(truth, rel=1e-3)
    assert [curve(fits.dt50_days[0]), curve(fits.dt90_days[0])] == pytest.approx([0.5, 0.1], rel=1e-3)


@pytest.mark.parametrize("model", CURVES)
def test_first_order_data_is_a_status_and_not_a_failure(model):
    fits = fit_kinetics(one(DAYS, 50 * 0.5 ** (DAYS / 9)), model)
    assert (fits.status[0], fits.dt50_days[0]) == ("first_order", pytest.approx(9))


def test_error_level_and_aic_follow_their_definitions():
    days, values = np.array([0, 0, 5, 5, 10, 20.0]), np.array([102, 96, 64, 60, 31, 16.0])
    fits = fit_kinetics(one(days, values))
    predicted = fits.initial[0] * np.exp(-fits.parameters[0, 0] * days)
    means, chi2_of_two_degrees = np.array([99, 62, 31, 16]), 5.9915
    error = np.sqrt(((means - predicted[[0, 2, 4, 5]]) ** 2).sum() / (means.mean() ** 2 * chi2_of_two_degrees))
    assert fits.chi2_error_percent[0] == pytest.approx(100 * error, rel=1e-4)
    assert fits.aic[0] == pytest.approx(6 * np.log(2 * np.pi * ((values - predicted) ** 2).mean()) + 6 + 2 * 3)


def test_the_best_model_is_first_order_unless_the_data_show_otherwise():
    days, rng = np.repeat(DAYS, 3), np.random.default_rng(1)
    curves = np.repeat([0.5 ** (days / 9), CURVES["lag"][0](days), CURVES["dfop"][0](days)], 20, axis=0)
    observed = Observations.of(days, 100 * curves + rng.normal(0, 2, curves.shape))
    outcome = fit_batch(Batch(observed, KineticsParameters(model="best")))
    simple, lagged, biphasic = outcome.chosen.model.reshape(3, 20)
    assert (simple == "sfo").sum() >= 16
    assert (lagged == "lag").sum() >= 16
    assert np.isin(biphasic, ["dfop", "fomc", "hs"]).all()
    assert np.bincount(outcome.rival_of).tolist() == [4] * 60


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("dt50", [1, 2, 5, 15, 40, 200])
def test_the_interval_covers_the_truth_two_times_in_three(dt50, noise):
    fits = fit_kinetics(noisy(dt50, noise, 3, 4000))
    assert 0.63 <= covered(fits.ci_low_days, fits.ci_high_days, dt50) <= 0.73
    assert 0.93 <= covered(fits.ci95_low_days, fits.ci95_high_days, dt50) <= 0.985


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("dt50", [2, 5, 15, 40])
def test_single_replicates_get_an_interval_that_is_not_too_narrow(dt50, noise):
    fits = fit_kinetics(noisy(dt50, noise, 1, 2000))
    assert (fits.ci_low_days < fits.ci_high_days)[fits.dt50_days < 1e3].all()
    assert covered(fits.ci_low_days, fits.ci_high_days, dt50) >= 0.6
    assert covered(fits.ci95_low_days, fits.ci95_high_days, dt50) >= 0.92


def test_the_published_bootstrap_is_seeded_and_too_narrow():
    observed = noisy(5, "proportional", 3, 1500)
    low, high = bootstrap_interval(observed, 300, seed=0)
    assert 0.55 < covered(low[:, 0], high[:, 0], 5) < 0.66
    assert 0.8 < covered(low[:, 1], high[:, 1], 5) < 0.93
    np.testing.assert_array_equal(bootstrap_interval(observed.take(slice(7, 8)), 300, seed=0), (low[7:8], high[7:8]))
    assert np.isnan(bootstrap_interval(noisy(5, "constant", 1, 3), 300, seed=0)).all()


@pytest.mark.parametrize(
    ("days", "values", "status", "quoted"),
    [
        (DAYS, 0.5 ** (DAYS / 5.3), "ok", "5.3"),
        (DAYS, 0.5 ** (DAYS / 0.7), "ok", "<1"),
        (DAYS, 0.5 ** (DAYS / 300), "ok", ">64"),
        (DAYS, [9, 0, 0, 0, 0, 0, 0], "too_fast", "<1"),
        ([0, 14, 28], [9, 0, 0], "too_fast", "<4.7"),
        ([0, 0.25, 1], [8, 4, 0.5], "ok", "0.25"),
        (DAYS, 1 + DAYS, "no_decay", ">64"),
        (DAYS, [3] * 7, "no_decay", ">64"),
        ([4, 9, 24], [8, 4, 0.5], "ok", "5.0"),
        ([0, 10], [8, 2], "ok", "5.0"),
        (DAYS, [0] * 7, "no_signal", None),
        ([3, 3, 7], [1, 2, np.nan], "too_few_days", None),
    ],
)
def test_odd_series_give_a_result_or_a_reason(days, values, status, quoted):
    observed = one(days, values)
    fits = fit_kinetics(observed)
    assert (fits.status[0], reported(fits, observed)[0]) == (status, quoted)
    assert not fits.ci_low_days[0] == fits.ci_high_days[0] < np.inf


def test_what_is_gone_by_the_second_day_gets_only_an_upper_limit():
    fits = fit_kinetics(one([0, 0, 3, 3, 7, 7], [9, 10, 0, 0, 0, 0]))
    assert (fits.ci_low_days[0], fits.ci_high_days[0]) == (0, 1)


def test_a_drop_between_two_days_does_not_fix_a_lag():
    assert fit_kinetics(one(DAYS, [100, 101, 99, 100, 99, 101, 20]), "lag").status[0] == "ill_defined"


@given(
    st.sampled_from(list(MODELS)),
    st.lists(st.tuples(st.sampled_from([0, 0.5, 3, 7, 20, 21, 365]), st.integers(-2, 50)), max_size=10),
    st.sampled_from([1e-12, 1, 1e12]),
)
def test_any_series_ends_with_a_status(model, points, scale):
    days, values = np.reshape(points, (-1, 2)).T
    fits = fit_kinetics(one(days, values * scale), model)
    assert fits.status[0] in STATUSES
    assert np.isnan(fits.dt50_days[0]) == is_failure(fits)[0]
    assert not fits.dt50_days[0] > fits.dt90_days[0]
    assert not fits.ci_low_days[0] > fits.dt50_days[0]
    assert not fits.ci_high_days[0] < fits.dt50_days[0]
    assert not fits.ci95_low_days[0] > fits.ci_low_days[0]
    assert not fits.ci95_high_days[0] < fits.ci_high_days[0]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("measured", [9, 0.5, 2, 0.5, 0.1, 0.5]),
        ("half_limit", [9, 0.5, 2, 0.5, 0.5, 0.5]),
        ("focus", [9, 0.5, 2, 0.5, np.nan, np.nan]),
    ],
)
def test_non_detects(rule, expected):
    values = np.array([[9, np.nan, 2, np.nan, 0.1, np.nan]])
    treated = treat_non_detects(DAYS[:6], values, ~(values > 1), np.ones((1, 6)), rule)
    np.testing.assert_array_equal(treated[0], expected)
