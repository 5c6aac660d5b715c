"""Finding and measuring standards, and the corrections that rest on them."""

import numpy as np
import pytest

from gcxgc_db.domain.image import Image, wrap
from gcxgc_db.domain.peaks import Peaks
from gcxgc_db.domain.spectra import Spectra, Spectrum
from gcxgc_db.methods.corrections.evaporation import VolumeCorrection, fit_evaporation
from gcxgc_db.methods.corrections.markers import implausible, marker_levels, ratio_trend
from gcxgc_db.methods.kinetics.screening import dt50_bands, on_raised_baseline
from gcxgc_db.methods.peaks.detection import detect_peaks
from gcxgc_db.methods.peaks.gaussian_fit import gaussian_volume
from gcxgc_db.methods.peaks.regions import carbon_numbers, families_of, in_bleed_band
from gcxgc_db.methods.peaks.standards import MISSING, Sought, locate_standards
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.parameters.detect import DetectParameters
from gcxgc_db.simulation.instrument import Instrument

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WINDOW = np.array([0.3, 0.15])
# The deuterated PAHs of Booth et al., table S2.
TIMES = np.array([47.93, 79.10, 88.64, 105.57, 154.0])


def peaks_at(*rows, spectra=None):
    rt1, rt2, volume = np.reshape(rows, (-1, 3)).T.astype(float)
    return Peaks(rt1, rt2, volume, volume, *np.full((3, len(rt1)), np.nan), spectra)


def locate(peaks, *points, **known):
    return locate_standards(peaks, [Sought(np.array(point), WINDOW, **known) for point in points], 6.0, 700)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        pytest.param([(48.2, 2.05, 5000), (48.02, 2.01, 300)], 1, id="beside a bigger peak"),
        pytest.param([(48.0, 2.0, 2), (48.12, 2.04, 900)], 1, id="a speck lies nearer"),
        pytest.param([(48.5, 2.0, 900)], MISSING, id="outside the window"),
        pytest.param([], MISSING, id="no peaks"),
        pytest.param([(48.2, np.nan, np.nan), (48.05, np.nan, np.nan)], 1, id="1D, without volumes"),
    ],
)
def test_the_right_peak_is_taken(rows, expected):
    assert locate(peaks_at(*rows), (48.0, 2.0)).peak.tolist() == [expected]


def test_a_standard_is_found_across_the_wrap_around_edge():
    assert locate(peaks_at((48.1, 0.03, 100)), (48.0, 5.95)).peak.tolist() == [0]


def test_two_standards_never_share_a_peak():
    assert locate(peaks_at((48.18, 2.0, 100)), (48.0, 2.0), (48.2, 2.0)).peak.tolist() == [MISSING, 0]


def test_a_toss_up_is_doubtful():
    assert locate(peaks_at((47.9, 2.0, 100), (48.11, 2.0, 150)), (48.0, 2.0)).is_doubtful.all()
    assert not locate(peaks_at((47.8, 2.0, 100), (48.01, 2.0, 150)), (48.0, 2.0)).is_doubtful.any()


def test_a_known_neighbour_does_not_stand_in_for_a_missing_standard():
    run = peaks_at((48.21, 2.03, 400))
    assert locate(run, (48.0, 2.0), bystanders=peaks_at((48.2, 2.04, 500))).peak.tolist() == [MISSING]
    assert locate(run, (48.0, 2.0), bystanders=peaks_at((48.2, 2.04, 5))).peak.tolist() == [0]


def test_spectra_tell_a_deuterated_standard_from_its_native():
    native, heavy = (
        Spectrum(np.array(mz, float), np.array([90, 120, 999.0])) for mz in ([64, 102, 128], [68, 108, 136])
    )
    run = peaks_at((48.02, 2.0, 400), (48.2, 2.0, 400), spectra=Spectra.of([native, heavy]))
    assert locate(run, (48.0, 2.0), example=peaks_at((0, 0, 1), spectra=Spectra.of([heavy]))).peak.tolist() == [1]


def measure(points, volumes):
    """The Gaussian volume of the first of some simulated, tailing peaks on a hump, and its watershed volume."""
    instrument, points = Instrument(length_min=4), np.array(points)
    trace = instrument.record(points, np.array(volumes, float), np.random.default_rng(0), hump=100)
    raw, parameters = Image(trace.reshape(-1, 500), 0.0, 5.0), DetectParameters()
    separated = separate_baseline(raw, parameters)
    peaks = detect_peaks(separated.resolved, separated.background.noise, parameters).peaks
    shown = wrap(points[:1], 5.0)[0]
    (index,) = locate_standards(peaks, [Sought(shown, WINDOW)], 5.0).peak
    return gaussian_volume(raw, peaks, index, shown), peaks.volume[index]


@pytest.mark.parametrize("rt2_s", [0.6, 2.5, 4.98, 5.05])
def test_the_gaussian_volume_of_a_lone_peak(rt2_s):
    fit, _ = measure([(2.03, rt2_s)], [3000])
    assert fit.volume == pytest.approx(3000, rel=0.03)
    assert fit.overlap < 0.01


@pytest.mark.parametrize("neighbour", [(2.25, 2.53), (2.05, 2.72), (2.15, 2.55), (2.03, 2.62)])
def test_the_gaussian_volume_leaves_out_a_larger_neighbour(neighbour):
    fit, _ = measure([(2.03, 2.5), neighbour], [3000, 6000])
    assert fit.volume == pytest.approx(3000, rel=0.1)


def evaporated(k1, noise=0.0):
    """Equation 12 of the paper, in runs of different strength."""
    rng, left = np.random.default_rng(0), np.exp(-np.outer(k1, TIMES**-0.5 * np.exp(-0.03 * TIMES)))
    return np.tile(TIMES, (len(k1), 1)), left * rng.uniform(1, 3, (len(k1), 1)) * rng.normal(1, noise, left.shape)


def test_evaporation_constants_are_recovered_despite_missing_and_mistaken_standards():
    k1 = np.linspace(4, 22, 8)
    times, amount = evaporated(k1)
    amount[1, -1] = amount[2, 0] = amount[7, 1:] = np.nan
    amount[3, 1], amount[4, 0] = 2.5 * amount[3, 1], 0.02 * amount[4, 0]
    fit = fit_evaporation(times, amount, 0.15)
    assert fit.k2_per_min == pytest.approx(0.03, rel=3e-3)
    np.testing.assert_allclose(fit.k1, [*k1[:-1], np.nan], rtol=5e-3)
    assert np.argwhere(np.isfinite(amount) & ~fit.used).tolist() == [[3, 1], [4, 0]]


def test_without_evaporation_noise_is_not_extrapolated_into_a_correction():
    fit = fit_evaporation(*evaporated(np.zeros(20), noise=0.01), 0.15)
    assert max(abs(VolumeCorrection(k1, fit.k2_per_min).factor(30.0) - 1) for k1 in fit.k1) < 0.12


def test_the_correction_knows_where_it_ends():
    correction = VolumeCorrection(20, 0.03, 2.0)
    start = correction.trusted_from(48, 0.25)
    assert correction.factor(start) / correction.factor(48.0) == pytest.approx(1.25, abs=0.01)
    assert np.isnan(correction.factor(np.array([0.0, 5.0]))).all()
    assert VolumeCorrection().factor(np.array([0.0])) == 1


def test_a_missing_marker_does_not_move_its_run():
    volumes = np.outer([1, 2, 4, 0.5, 1], [10, 1000.0])
    volumes[1, 0] = volumes[2, 1] = volumes[4] = np.nan
    levels = marker_levels(volumes)
    np.testing.assert_allclose(levels / levels[0], [1, 2, 4, 0.5, np.nan], rtol=1e-4)


def test_a_weak_injection_is_plausible_and_a_wrong_peak_is_not():
    volumes = np.outer([1, 1.2, 0.05, 0.9, 1.1], [10, 300.0])
    volumes[3, 0] /= 6
    assert np.argwhere(implausible(volumes)).tolist() == [[3, 0]]


def test_a_trend_is_told_from_an_outlier():
    days = np.repeat([0, 7, 28, 64.0], 2)
    falling = ratio_trend(days, 0.4 ** (days / 64))
    assert (falling.change_percent, falling.is_steady_change) == (pytest.approx(-60), True)
    assert not ratio_trend(days, np.array([1, 1.02, 0.99, 1.01, 1, 0.98, 1.01, 0.3])).is_steady_change


def test_the_bleed_band_follows_the_alkanes_round_the_edge():
    points = np.array([(50, 0.2), (50, 6.5), (50, 0.4), (50, 6.0), (150, 0.5), (150, 6.3)])
    inside = in_bleed_band(points, np.array([(150, 0.8), (50, 0.5)]), (0.25, 1.35), 7.0)
    assert inside.tolist() == [True, True, False, False, True, False]


def test_families_and_carbon_numbers():
    families = {"small": [(1, 1), (2, 1), (2, 2), (1, 2)], "wide": [(0, 0), (9, 0), (0, 9)]}
    assert families_of(np.array([(1.5, 1.5), (3, 3), (8, 8)]), families).tolist() == ["small", "wide", None]
    found = carbon_numbers(np.array([20, 27, 41, 49, 66]), {10: 30, 12: 50, 13: 60})
    np.testing.assert_array_equal(found, [np.nan, 10, 11, 12, np.nan])


def test_bands_are_no_finer_than_the_series_is_long():
    names, _ = dt50_bands(np.array([2, 15, 45, np.inf, np.nan]), (10, 20, 30, 40, 60), 28)
    assert names == ["<10", "10–20", ">20", ">20", None]


def test_a_peak_on_a_raised_baseline():
    values = np.zeros((40, 100))
    values[20:] = 10
    values[10, 50], values[27, 50], values[34, 50] = 5, 25, 35
    points = np.array([(1.0, 3), (2.7, 3), (3.4, 3)])
    assert on_raised_baseline(Image(values, 0, 6), points, np.array([0.15, 0.2]), 3).tolist() == [False, True, False]
