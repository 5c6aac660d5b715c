"""Timing faults, folding, and the estimate of the modulation period."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from signals.writers import packed

from gcxgc_db.domain.signal import Signal, Trace
from gcxgc_db.errors import InputError
from gcxgc_db.methods.signal.folding import fold
from gcxgc_db.methods.signal.period import estimate_period, period_warning, round_period
from gcxgc_db.methods.signal.timing import timed
from gcxgc_db.simulation.instrument import Instrument

TIMES = np.arange(60_000) / 100


def ridge(times, period_s=5.0):
    """A compound that elutes 2 s into every modulation."""
    return 10 + 100 * np.exp(-0.5 * ((times % period_s - 2) / 0.08) ** 2)


def listed(true_times, recorded):
    return timed(Signal(ridge(true_times), recorded_times_s=recorded), "run.cdf")


def assert_unsheared(image, rows=slice(1, -1)):
    above = image.values[rows] - 10
    assert_allclose(above @ image.rt2_s / above.sum(axis=1), 2, atol=0.002)
    assert_allclose(above.sum(axis=1) * image.interval_s, 8 * np.sqrt(2 * np.pi), rtol=0.005)


@pytest.mark.parametrize("rate_hz", [100, 33.3, 200, 1 / 0.0301])
@pytest.mark.parametrize(
    "rounded",
    [
        lambda times: (times / 60).round(3) * 60,
        lambda times: (times / 60).round(4) * 60,
        lambda times: times.round(2),
        lambda times: np.float32(times + 6000).astype(float) - 6000,
        lambda times: np.array([float(f"{time / 60:.4g}") for time in times]) * 60,
    ],
)
def test_rounded_times_do_not_shear_the_image(rate_hz, rounded):
    times = 301.234 + np.arange(round(400 * rate_hz)) / rate_hz
    result = listed(times, rounded(times))
    assert not result.notices
    assert result.trace.uneven_times_s is None
    image = fold(result.trace, 5)
    assert image.values.shape[1] == round(5 / result.trace.interval_s) == pytest.approx(5 * rate_hz, abs=0.51)
    above = image.values[1:-1] - 10
    assert_allclose(above @ image.rt2_s / above.sum(axis=1), 2, atol=0.5 / rate_hz)
    assert np.ptp(above @ image.rt2_s / above.sum(axis=1)) < 0.1 / rate_hz


def test_an_interval_in_single_precision_leaves_the_points_as_they_are():
    values = np.arange(1_200_000.0)
    trace = timed(Signal(values, interval_s=float(np.float32(1 / 120))), "").trace
    assert_array_equal(fold(trace, 5).values.ravel(), values)


@given(rate_hz=st.floats(25, 200), start_s=st.floats(0, 900), phase_s=st.floats(-5, 5))
def test_modulations_count_from_injection_and_the_phase(rate_hz, start_s, phase_s):
    times = start_s + np.arange(round(100 * rate_hz)) / rate_hz
    image = fold(Trace(ridge(times - phase_s), start_s, 1 / rate_hz), 5, phase_s)
    assert start_s - 5.05 < image.start_s < start_s + 0.05
    above = image.values[1:-1] - 10
    assert_allclose(above @ image.rt2_s / above.sum(axis=1), 2, atol=0.11 / rate_hz)
    assert_allclose(above.sum(axis=1) * image.interval_s, 8 * np.sqrt(2 * np.pi), rtol=0.01)


@pytest.mark.parametrize("lost", [1, 3, 260])
def test_points_after_a_gap_keep_their_true_times(lost):
    times = np.delete(TIMES, np.arange(30_240, 30_240 + lost))
    result = listed(times, times)
    assert "1 gap(s)" in result.notices[0] and "5.040 min" in result.notices[0]
    assert result.trace.interval_s == pytest.approx(0.01)
    assert_unsheared(fold(result.trace, 5))


def test_a_gap_within_a_peak_is_not_bridged():
    times = np.delete(TIMES, np.arange(30_200, 30_400))
    assert fold(listed(times, times).trace, 5).values[60, 200:400].max() == pytest.approx(10)


def test_a_gap_among_rounded_times():
    times = np.delete(TIMES, np.arange(30_240, 30_340))
    result = listed(times, (times / 60).round(3) * 60)
    assert "1 gap(s)" in result.notices[0]
    assert_allclose(np.delete(result.trace.times_s - times, range(30_230, 30_250)), 0, atol=0.008)


@pytest.mark.parametrize("point", [0, 777, 59_999])
@pytest.mark.parametrize("wrong", [np.nan, 123.4])
def test_a_stray_time_is_mended_from_its_neighbours(point, wrong):
    recorded = TIMES.copy()
    recorded[point] = wrong
    result = listed(TIMES, recorded)
    assert f"point {point + 1:,}" in result.notices[0]
    assert_allclose(result.trace.times_s, TIMES, atol=1e-9)
    assert_array_equal(result.trace.recorded_times_s, recorded)


def test_a_repeated_time():
    recorded = TIMES.copy()
    recorded[5000] = recorded[4999]
    assert_allclose(listed(TIMES, recorded).trace.times_s, TIMES, atol=1e-5)


def test_a_scan_rate_that_changes_is_kept():
    times = np.cumsum(np.repeat([0.02, 0.025], 9000))
    trace = listed(times, times).trace
    assert_allclose(trace.times_s, times)
    assert_unsheared(fold(trace, 5))


def test_a_slower_group_of_scans_is_no_gap():
    times = np.cumsum(np.repeat([0.2, 0.5, 0.2], 900))
    assert not listed(times, times).notices


def test_two_runs_in_one_file_are_refused():
    with pytest.raises(InputError, match=r"run.cdf.*run backwards"):
        listed(TIMES, TIMES % 300)


def test_a_declared_rate_that_the_file_contradicts():
    result = timed(Signal(TIMES, interval_s=0.02), "run.cdf", rate_hz=100)
    assert result.trace.interval_s == 0.02 and "50 Hz" in result.notices[0]


def test_too_few_points_to_fold():
    with pytest.raises(InputError, match="cannot be folded"):
        fold(Trace(TIMES, 0, 2.0), 5)


@pytest.mark.parametrize(("period_s", "rate_hz"), [(5, 100), (5, 33.3), (2.3, 200), (8, 25), (12, 50)])
def test_the_period_of_a_simulated_run(period_s, rate_hz):
    rng = np.random.default_rng(0)
    instrument = Instrument(period_s=period_s, rate_hz=rate_hz, length_min=30, sigma1_s=0.7 * period_s)
    values = instrument.record(rng.uniform([2, 0.2], [28, period_s], (100, 2)), rng.lognormal(5, 1, 100), rng)
    trace = Trace(values, 0, 1 / rate_hz)
    assert round_period(estimate_period(trace)) == period_s
    assert period_warning(trace, period_s) is None
    for declared in (2 * period_s, 1.02 * period_s, None):
        assert f"every {period_s:g} s" in period_warning(trace, declared)


@pytest.mark.parametrize("hum_hz", [0, 50, 49.97])
def test_noise_and_mains_hum_have_no_period(hum_hz):
    values = np.sin(np.pi * hum_hz * TIMES) + np.random.default_rng(0).normal(size=len(TIMES))
    assert estimate_period(Trace(values, 0, 0.005)) is None
    assert estimate_period(Trace(0 * values, 0, 0.005)) is None


@pytest.mark.parametrize(
    ("name", "period_s"),
    [
        ("allergens-FID1A.CH", 5),
        ("plasma-08.cdf", 5),
        ("hrtof-reference.cdf", 8.07165),
        ("agilent-179.ch", None),
        ("andi-fid.CDF", None),
        ("agilent-data.ms", None),
    ],
)
def test_the_period_of_real_runs(reference_data, name, period_s):
    found = estimate_period(packed(reference_data / "raw" / name).trace)
    assert found == (period_s and pytest.approx(period_s, rel=0.001))
