"""The noise, against simulations in which it is known."""

import numpy as np
import pytest
from peaks.runs import POINT, ROW, analyse, peak, pixels, recorded
from scipy import ndimage

from gcxgc_db.domain.image import Image
from gcxgc_db.domain.signal import Trace
from gcxgc_db.methods.peaks.trace_peaks import detect_trace_peaks
from gcxgc_db.methods.signal.background import instrument_background
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.parameters.detect import DetectParameters


def crowd(seed):
    rng = np.random.default_rng(seed)
    return sum(peak(rng.uniform(0, 240), rng.uniform(0, 400), height) for height in np.geomspace(50, 1e5, 60))


def filtered_noise(shape, sigma):
    noise = ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=np.prod(shape)), sigma)
    return (noise / noise.std()).reshape(shape)


def test_bleed_that_fills_the_modulation_moves_neither_noise_nor_background():
    bleed = 3000 * (ROW / 240) ** 4 * np.sin(np.pi * POINT / 400) ** 2
    background = instrument_background(recorded(bleed, noise=2))
    np.testing.assert_allclose(background.noise, 2, rtol=0.15)
    np.testing.assert_allclose(background.level, 100, atol=6)  # Of a bleed of up to 3000.


def test_noise_that_changes_along_the_run_is_followed():
    noise = 1 + ROW / 60
    found = instrument_background(recorded(crowd(0), noise=noise)).noise
    np.testing.assert_allclose(found[10:-10], noise[10:-10, 0], rtol=0.15)


@pytest.mark.parametrize(("shot", "proportional"), [(0, 0), (0.5, 0), (0, 0.01), (0.1, 0.005)])
def test_the_variance_grows_with_the_signal_as_simulated(shot, proportional):
    signal = crowd(1)
    variance = 1 + shot * signal + (proportional * signal) ** 2
    values = recorded(signal, noise=np.sqrt(variance))
    ratio = np.sqrt(instrument_background(values).variance(values) / variance)
    for low, high in ((0, 1), (10, 100), (100, 1000), (1000, 10_000)):
        assert np.median(ratio[(signal >= low) & (signal < high)]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("sigma", [0.8, 2])
def test_noise_that_the_detector_has_filtered_is_seen_whole_and_gives_no_peaks(sigma):
    values = 100 + filtered_noise(ROW.shape, sigma)
    assert np.median(instrument_background(values).noise) == pytest.approx(1, rel=0.25)
    assert len(analyse(values).detection.peaks) == 0


def test_filtered_noise_gives_no_peaks_without_modulation():
    values = filtered_noise((20_000,), 2) + 30 * np.exp(-0.5 * ((np.arange(20_000) - 9000) / 20) ** 2)
    assert detect_trace_peaks(Trace(values, 0, 0.05), DetectParameters()).peaks.rt1_min == pytest.approx(
        [7.5], abs=0.01
    )


def test_the_noise_on_a_broad_top_does_not_split_it():
    signal = crowd(2) * (ROW < 100) + peak(170, 200, 50_000, sigma1=4, sigma2=15)
    run = analyse(recorded(signal, noise=np.sqrt(1 + (0.02 * signal) ** 2)))
    assert (pixels(run)[:, 0] > 120).sum() == 1


def test_on_a_hump_the_baseline_runs_near_the_middle_of_the_noise():
    slope = 0.03 * POINT
    resolved = separate_baseline(Image(recorded(slope), 0, 4), DetectParameters()).resolved.values
    assert abs(resolved[:, 150:250].mean()) < 0.8
