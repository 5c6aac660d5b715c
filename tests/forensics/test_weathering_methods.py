import numpy as np
import pytest

from gcxgc_db.domain.signal import Trace
from gcxgc_db.errors import InputError
from gcxgc_db.methods.weathering.drift import measure_drift
from gcxgc_db.methods.weathering.grouping import group_peaks
from gcxgc_db.methods.weathering.ion_peaks import IonPeaks, find_hopane, find_ion_peaks
from gcxgc_db.methods.weathering.profile import scatter_limit, weathering_profile
from gcxgc_db.parameters.detect import DetectParameters


def peaks(times, heights=1.0, snr_db=40.0):
    times = np.array(times, float)
    heights, snr_db = np.broadcast_to(heights, times.shape) * 1.0, np.broadcast_to(snr_db, times.shape) * 1.0
    return IonPeaks(times, heights, heights, snr_db, np.ones(len(times), bool))


def test_snr_is_that_of_a_gaussians_top_and_the_smaller_of_overlapping_peaks_is_not_valid():
    times = np.arange(0, 900, 0.2)
    shapes = np.exp(-0.5 * ((times[:, None] - [200, 400, 405.7, 600, 609]) / 2) ** 2)
    values = shapes @ [1000, 1000, 800, 1000, 500] + np.random.default_rng(0).normal(50, 2, len(times))
    found = find_ion_peaks(Trace(values, 0, 0.2), DetectParameters())
    assert found.is_valid.tolist() == [True, True, False, True, True]
    # Above a third of its height, a Gaussian's mean square is √π·erf(√ln 3) / (2√ln 3) = 0.729 of its height's.
    assert found.snr_db[0] == pytest.approx(10 * np.log10(0.729 * 1000**2 / 2**2), abs=1)


@pytest.mark.parametrize(
    ("source", "snr_db", "expected"),
    [([10.0, 11.0], 40, 0), ([9.98, 10.03], [60, 20], 1), ([9.98, 10.02, 10.05], [30, 20, 60], 2), ([11.0], 40, 1)],
)
def test_a_peak_joins_the_only_source_peak_the_closer_of_two_or_the_clearest_of_three(source, snr_db, expected):
    assert group_peaks(peaks(source, snr_db=snr_db), [peaks([10.02])], 0.05)[0].tolist() == [expected]


def test_unpaired_peaks_are_grouped_among_themselves_and_no_group_takes_two_of_a_run():
    first, second = group_peaks(peaks([10.0]), [peaks([9.96, 10.01, 12.0]), peaks([12.03, 13.0])], 0.05)
    assert first[1] == 0
    assert first[2] == second[0]
    assert sorted([*first, second[1]]) == [0, 1, 2, 3]


@pytest.mark.parametrize("seed", range(8))
def test_curved_drift_beyond_the_spacing_of_isomers_is_measured(seed):
    rng = np.random.default_rng(seed)
    ions = [peaks(start + np.cumsum(rng.uniform(0.1, 0.3, 12)), rng.uniform(1, 3, 12)) for start in (20, 30, 40, 50)]
    curve = rng.uniform(-1, 1, 3) * [0.06, 0.2, 0.6]
    moved = [peaks(ion.rt1_min + np.polyval(curve, ion.rt1_min / 15 - 2.4), 7 * ion.height) for ion in ions]
    drift = measure_drift(moved, ions, 1.0, 0.05)
    for ion, later in zip(ions, moved, strict=True):
        assert drift.corrected(later.rt1_min) == pytest.approx(ion.rt1_min, abs=0.01)


def test_drift_from_another_oil_is_refused():
    rng = np.random.default_rng(0)
    one, other = ([peaks(np.sort(rng.uniform(20, 40, 30)), rng.lognormal(0, 1, 30)) for _ in range(2)] for _ in "ab")
    with pytest.raises(InputError, match="prominent peaks"):
        measure_drift(one, other, 1.0, 0.05)


@pytest.mark.parametrize(
    ("found", "message"),
    [(peaks([51]), "no hopane"), (peaks([52], snr_db=12), "too faint"), (peaks([51, 52], [1, 0.02]), "too small")],
)
def test_nothing_else_passes_for_hopane(found, message):
    with pytest.raises(InputError, match=message):
        find_hopane(found, 52, 0.05, source_share=1)


def test_only_a_rise_between_two_heights_above_the_noise_is_flagged():
    heights = np.array([[10, 2, 8], [10, 2, 8], [10, 2, 8], [4, 3.5, 3], [1, 0.9, 0.1], [5, 1, 0], [5, 1, np.nan]])
    profile = weathering_profile(heights, np.arange(3), 0.05)
    assert profile.order.tolist() == [0, 2, 1]
    assert np.argwhere(profile.is_increase).tolist() == [[3, 2]]
    assert np.argwhere(profile.is_noise).tolist() == [[4, 1]]
    assert profile.ratio[:, 2] == pytest.approx([0.25, 0.25, 0.25, 3.5 / 3, 9, 0.2, 0.2])


def test_the_scatter_limit_follows_the_source_runs():
    heights = np.random.default_rng(0).lognormal(0, 0.05, (300, 3))
    assert scatter_limit(heights, 0.05) == pytest.approx(np.exp(3.09 * 0.05 * np.sqrt(2)), rel=0.02)
    assert np.isnan(scatter_limit(heights[:, :1], 0.05))
