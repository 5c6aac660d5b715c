import numpy as np
import pandas as pd
import pytest

from gcxgc_db.domain.signal import Trace
from gcxgc_db.methods.peaks.trace_peaks import detect_trace_peaks
from gcxgc_db.parameters.detect import DetectParameters


def detect(values, interval_s=0.5, times_s=None):
    return detect_trace_peaks(Trace(np.asarray(values, float), 0.0, interval_s, times_s), DetectParameters())


def gaussians(times_s, centres_s, heights, sigma_s=2.0):
    return heights @ np.exp(-0.5 * ((times_s - centres_s[:, None]) / sigma_s) ** 2)


@pytest.mark.parametrize("interval_s", [0.05, 0.5, 1.2])
@pytest.mark.parametrize("seed", range(3))
def test_peaks_on_a_hump_are_recovered_at_any_rate(seed, interval_s):
    rng = np.random.default_rng(seed)
    times = np.arange(0, 1800, interval_s)
    centres, heights = np.arange(100, 1700, 40) + rng.uniform(-10, 10, 40), np.exp(rng.uniform(5, 10, 40))
    hump = 500 + 0.2 * times + 800 * np.exp(-0.5 * ((times - 900) / 250) ** 2)
    found = detect(hump + gaussians(times, centres, heights) + rng.normal(0, 2, len(times)), interval_s)
    peaks = found.peaks
    assert peaks.rt1_min * 60 == pytest.approx(centres, abs=0.2)
    assert peaks.height == pytest.approx(heights, rel=0.05)
    assert peaks.volume == pytest.approx(heights * 2 * np.sqrt(2 * np.pi), rel=0.1)
    assert np.median(peaks.width1_min) * 60 == pytest.approx(2.355 * 2, rel=0.05)
    assert np.isnan(peaks.rt2_s).all()
    assert (found.labels[found.apexes] == np.arange(40)).all()


def test_areas_follow_the_recorded_times_when_the_scan_rate_changes():
    times = np.concatenate([np.arange(0, 600, 0.4), np.arange(600, 1200, 0.8)])
    values = gaussians(times, np.array([300.0, 900.0]), np.array([1000.0, 1000.0]))
    peaks = detect(values + np.random.default_rng(0).normal(0, 1, len(times)), 0.53, times).peaks
    assert peaks.rt1_min == pytest.approx([5, 15], abs=0.002)
    assert peaks.volume == pytest.approx(2000 * np.sqrt(2 * np.pi), rel=0.02)


def test_a_thresholded_trace_gives_its_peaks_and_not_its_spikes():
    times = np.arange(0, 1200, 0.5)
    values = gaussians(times, np.array([300.0, 900.0]), np.array([20000.0, 5000.0]))
    values += np.random.default_rng(0).normal(0, 60, len(times))
    values[values < 150] = 0
    values[1200] = 9000
    assert detect(values).peaks.rt1_min == pytest.approx([5, 15], abs=0.005)


@pytest.mark.parametrize(
    "values",
    [[], [1.0], [0, 5, 0], np.zeros(7), np.ones(500), np.arange(500), np.random.default_rng(0).normal(size=9000)],
)
def test_a_trace_without_peaks_gives_none(values):
    assert len(detect(values).peaks) == 0


def test_an_alkane_ladder_agrees_with_the_vendors_table(reference_data):
    path = reference_data / "raw/shimadzu-ladder.txt"
    lines = path.read_text(encoding="latin-1").splitlines()
    vendor = pd.read_csv(path, sep="\t", skiprows=lines.index("[Peak Table(Ch1)]") + 2, nrows=83).nlargest(20, "Area")
    values = np.loadtxt(lines[lines.index("R.Time (min)\tIntensity") + 1 :])[:, 1]
    peaks = detect(values, 0.04).peaks
    nearest = peaks.take(np.abs(peaks.rt1_min - vendor["R.Time"].to_numpy()[:, None]).argmin(axis=1))
    assert nearest.rt1_min == pytest.approx(vendor["R.Time"].to_numpy(), abs=0.02)
    agreement = (nearest.volume / nearest.volume.sum()) / (vendor.Area / vendor.Area.sum())
    print(f"\nRelative areas over the vendor's: {np.sort(agreement).round(2)}")
    assert (abs(agreement - 1) <= 0.05).sum() >= 16


def test_steps_and_dropouts_are_not_peaks():
    times = np.arange(0, 1200, 0.5)
    level = np.where(times < 300, 0, 5000.0) * (abs(times - 700) > 8)
    values = level + gaussians(times, np.array([150.0, 500, 900]), np.full(3, 2000.0))
    peaks = detect(values + np.random.default_rng(0).normal(0, 5, len(times))).peaks
    assert peaks.rt1_min * 60 == pytest.approx([150, 500, 900], abs=0.2)


def test_an_overloaded_peak_is_one_peak_with_its_whole_area():
    times, rng = np.arange(0, 1200, 0.1), np.random.default_rng(0)
    fronting = np.interp(times, [700, 790, 793], [0, 4000, 0])
    values = fronting * rng.normal(1, 0.003, len(times)) + rng.normal(100, 1, len(times))
    peaks = detect(values + gaussians(times, np.arange(100.0, 600, 50), np.full(10, 900.0), 0.8), 0.1).peaks
    assert len(peaks) == 11
    assert peaks.volume[-1] == pytest.approx(4000 * 93 / 2, rel=0.03)
