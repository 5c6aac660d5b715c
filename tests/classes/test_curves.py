import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import linregress

from gcxgc_db.methods.calibration.curves import Standards, choose_curve, fit_curve, fit_line, level_error_percent
from gcxgc_db.methods.calibration.internal import internal_standard_departures, internal_standard_rsd_percent
from gcxgc_db.methods.calibration.limits import detection_limits

LEVELS = np.array([1.0, 2, 5, 10, 20, 50])


def test_lines_equal_other_implementations():
    amounts, ratios = np.array([1.0, 2, 5, 10, 50]), np.array([0.13, 0.21, 0.55, 0.98, 5.3])
    plain, other = fit_line(amounts, ratios, "none", False), linregress(amounts, ratios)
    assert (plain.slope, plain.intercept, plain.r) == approx((other.slope, other.intercept, other.rvalue))
    weighted = fit_line(amounts, ratios, "1/x2", False)
    assert [weighted.slope, weighted.intercept] == approx(np.polyfit(amounts, ratios, 1, w=1 / amounts))
    assert fit_line(amounts, ratios, "1/x", True).slope == approx(ratios.sum() / amounts.sum())
    assert fit_line(np.array([4.0, 4]), np.array([1.0, 3]), "1/x", False).slope == approx(0.5)


@pytest.mark.parametrize(
    ("form", "respond"),
    [
        ("linear", lambda x: 0.3 + 2 * x),
        ("power", lambda x: 0.7 * x**1.4),
        ("quadratic", lambda x: 2 + 3 * x - 0.025 * x**2),
        ("interpolated", lambda x: x**2 / (1 + x**1.7 / 30)),
    ],
)
def test_the_simplest_form_that_fits_is_chosen_and_reads_between_its_levels(form, respond):
    curve = choose_curve(Standards(LEVELS, respond(LEVELS)), 10)
    between = np.array([1.5, 3, 7, 14, 30])
    assert curve.form == form
    assert curve.amount(respond(between)) == approx(between, rel=0.05)


def test_scatter_is_not_taken_for_a_bend():
    rng, amounts = np.random.default_rng(0), np.arange(1.0, 11)
    forms = [choose_curve(Standards(amounts, amounts * rng.lognormal(0, 0.1, 10)), 10).form for _ in range(30)]
    assert forms.count("linear") >= 20
    assert forms.count("interpolated") <= 2


def test_a_level_that_does_not_rise_is_passed_over_and_shows_in_the_error():
    standards = Standards(LEVELS[:5], np.array([1.0, 2, 1.5, 10, 20]))
    curve = choose_curve(standards, 10)
    assert curve.amount(np.array([5.0])) == approx(5)
    assert level_error_percent(standards, curve) >= 70
    assert choose_curve(Standards(LEVELS, LEVELS[::-1]), 10) is None


@pytest.mark.parametrize("form", ["linear", "power", "quadratic", "interpolated"])
def test_more_response_is_always_more_and_a_borrowed_curve_starts_at_zero(form):
    rng, ratios = np.random.default_rng(1), np.linspace(0, 300, 601)
    for _ in range(30):
        responses = (LEVELS ** rng.uniform(0.7, 1.3) + 1) * rng.lognormal(0, 0.1, 6)
        if curve := fit_curve(Standards(LEVELS, responses), form):
            amounts = curve.amount(ratios, is_borrowed=True)
            assert (np.diff(amounts) > 0).all()
            assert amounts[0] == 0 or curve.ratio_range[0] <= 0
            assert np.isnan(curve.amount(np.array([np.nan]))).all()


def test_the_limits_of_the_din_32645_example(reference_data):
    table = pd.read_csv(reference_data / "expected/din32645.csv")
    blanks = table.Area[table.Conc == 0].to_numpy()
    amounts, areas = table[table.Conc > 0].to_numpy().T
    curve = choose_curve(Standards(amounts, areas), 10)
    assert curve.form == "linear"
    limits = detection_limits(curve, amounts, areas, blanks)
    assert (limits.lod, limits.loq, limits.lod_from) == (approx(0.053, abs=5e-4), approx(0.212, abs=5e-4), "blanks")
    assert detection_limits(curve, amounts, areas, blanks[:0]).lod == approx(0.07, abs=5e-4)
    assert np.isnan(detection_limits(curve, amounts[:3], areas[:3], blanks[:0]).lod)


def test_only_an_internal_standards_own_scatter_counts():
    rng = np.random.default_rng(2)
    batches, positions = np.repeat([0, 1], 20), np.c_[np.linspace(0, 1, 9), np.zeros(9)]
    volumes = rng.lognormal(0, 0.5, (40, 1)) * rng.lognormal(0, 0.5, (2, 9))[batches] * rng.lognormal(0, 0.02, (40, 9))
    volumes[:, 4] *= rng.lognormal(0, 0.5, 40)
    volumes[3, 0] = np.nan
    rsd = internal_standard_rsd_percent(volumes, batches, positions)
    assert rsd[4] == approx(53, rel=0.3)
    assert np.delete(rsd, 4).max() < 10
    assert internal_standard_departures(np.array([2.0, 4, 18]), np.array([1.0, 2, 3])) == approx([1, 1, 3])
