"""The watershed, against scikit-image and peaks of known size."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from peaks import runs
from peaks.runs import POINT, ROW, UNIT_VOLUME, analyse, others, peak, pixels
from scipy import ndimage
from skimage.morphology import local_maxima

from gcxgc_db.domain.image import Image
from gcxgc_db.methods.peaks.detection import detect_peaks
from gcxgc_db.methods.peaks.watershed import watershed
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.methods.signal.smoothing import smooth
from gcxgc_db.parameters.detect import DetectParameters
from gcxgc_db.simulation.instrument import Instrument


def detect(values, period_s=5.0):
    separated = separate_baseline(Image(values, 0, period_s), DetectParameters())
    return detect_peaks(separated.resolved, separated.background.noise, DetectParameters())


def recorded(points, volumes, rate_hz=100, seed=0):
    instrument = Instrument(length_min=6, rate_hz=rate_hz)
    trace = instrument.record(np.array(points, float), np.array(volumes, float), np.random.default_rng(seed))
    return trace.reshape(-1, 5 * rate_hz)


@pytest.mark.parametrize("rate_hz", [50, 100, 200])
def test_positions_and_volumes_of_known_peaks(rate_hz):
    points, volumes = [(1.03, 0.8), (2.5, 2.013), (4.71, 3.4)], [500, 20_000, 2000]
    peaks = detect(recorded(points, volumes, rate_hz)).peaks
    np.testing.assert_allclose(peaks.points, points, atol=0.011)
    np.testing.assert_allclose(peaks.volume, volumes, rtol=0.03)


@pytest.mark.parametrize("rt2_s", [4.97, 5.03])
def test_a_peak_on_the_wrap_around_edge_stays_whole(rt2_s):
    peaks = detect(recorded([(3.0, rt2_s)], [3000])).peaks
    assert peaks.volume == pytest.approx([3000], rel=0.05)
    assert peaks.points[0] == pytest.approx((3.0 + (rt2_s > 5) / 12, rt2_s % 5), abs=0.015)


def test_a_saturated_peak_is_one_peak_placed_in_its_middle():
    raw = np.minimum(recorded([(3.0, 2.0)], [50_000]), 10_000)
    peaks = detect(raw).peaks
    assert len(peaks) == 1
    assert peaks.points[0] == pytest.approx((3.0, 2.0), abs=0.045)


def test_noise_and_emptiness_have_no_peaks():
    assert len(detect(np.random.default_rng(0).normal(100, 2, (300, 500))).peaks) == 0
    assert len(detect(np.zeros((20, 500))).peaks) == 0


def test_labels_mark_the_pixels_that_were_summed():
    separated = separate_baseline(Image(recorded([(2, 1), (2.05, 1.2)], [900, 700]), 0, 5), DetectParameters())
    found = detect_peaks(separated.resolved, separated.background.noise, DetectParameters())
    sums = ndimage.sum_labels(separated.resolved.values, found.labels, [0, 1])
    np.testing.assert_allclose(found.peaks.volume, sums / 100)


@given(st.integers(0, 999))
def test_every_local_maximum_starts_one_basin_unless_it_is_the_next_slice_of_another(seed):
    image = np.pad(ndimage.gaussian_filter(np.random.default_rng(seed).random((20, 30)), 1), 1)
    labels, apexes = watershed(image, np.zeros(22), np.zeros_like)
    maxima = np.flatnonzero(local_maxima(image))
    assert set(apexes) <= set(maxima)
    for joined in np.setdiff1d(maxima, apexes):
        beside = maxima[(abs(maxima // 32 - joined // 32) == 1) & (labels.flat[maxima] == labels.flat[joined])]
        assert image.flat[beside].max() > image.flat[joined]
    assert ((labels >= 0) == (image > 0)).all()
    assert (ndimage.maximum(image, labels, np.arange(len(apexes))) == image.ravel()[apexes]).all()


def test_smoothing_equals_scipys_away_from_the_edges():
    image = np.random.default_rng(0).random((40, 300))
    np.testing.assert_allclose(smooth(image, 0.6, 2)[4:-4, 9:-9], ndimage.gaussian_filter(image, (0.6, 2))[4:-4, 9:-9])


def test_a_ragged_overloaded_top_is_one_peak_and_is_reported():
    ceiling = 10_000 * (1 + 0.1 * np.sin(1.3 * POINT + ROW))
    run = analyse(runs.recorded(np.minimum(peak(50, 100, 300_000), ceiling) + others()))
    np.testing.assert_allclose(pixels(run)[run.overloaded], [(50, 100)], atol=1)
    assert len(run.detection.peaks) == 8


def test_three_large_peaks_side_by_side_are_not_one_overloaded_top():
    run = analyse(runs.recorded(sum(peak(50, point, 10_000) for point in (100, 111.5, 123))))
    assert len(run.detection.peaks) == 3
    assert not len(run.overloaded)


def test_slices_that_shift_from_one_modulation_to_the_next_are_one_peak():
    run = analyse(runs.recorded(peak(50.4, 100, 5000, sigma1=2, slope=-5.5)))
    assert run.detection.peaks.volume == pytest.approx([5000 * UNIT_VOLUME * 2 / 1.2], rel=0.03)


def test_neighbours_with_their_tops_in_consecutive_modulations_stay_two():
    assert len(analyse(runs.recorded(peak(50, 100, 5000) + peak(51, 112, 4500))).detection.peaks) == 2


def test_the_ramps_of_a_compound_that_overloads_the_column_are_one_peak():
    signal = np.zeros(ROW.shape)
    for row, length in ((49, 45), (50, 90), (51, 30)):
        signal[row] = ndimage.gaussian_filter1d(1000.0 * (POINT[0] - 100).clip(0) * (POINT[0] < 100 + length), 2)
    signal[51] = np.roll(signal[51], -5)
    assert len(analyse(runs.recorded(signal)).detection.peaks) == 1
