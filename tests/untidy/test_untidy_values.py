"""The pure methods on values that are less clean than a simulation's."""

import numpy as np
import pytest
from alignment.samples import Oil, other_columns, placed

from gcxgc_db.domain.image import Image
from gcxgc_db.methods.alignment.automatic import align_peaks
from gcxgc_db.methods.kinetics.consistency import contradicting_runs
from gcxgc_db.methods.peaks.detection import detect_peaks
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.parameters.detect import DetectParameters

DAYS = np.repeat([0.0, 3, 7, 14, 28, 64], 3)


def shares_left(ages, seed=0):
    rng = np.random.default_rng(seed)
    return 0.5 ** (ages / rng.lognormal(2.3, 0.6, (200, 1))) * rng.normal(1, 0.1, (200, len(ages)))


@pytest.mark.parametrize("seed", range(5))
def test_lags_and_bottles_of_different_vigour_are_no_contradiction(seed):
    ages = np.maximum(DAYS - 5, 0) * np.random.default_rng(seed).uniform(0.75, 1.25, len(DAYS))
    assert not contradicting_runs(DAYS, shares_left(ages, seed)).any()


def test_the_one_odd_run_is_blamed_and_not_those_that_it_contradicts():
    ages = DAYS.copy()
    ages[13] = 0
    assert np.flatnonzero(contradicting_runs(DAYS, shares_left(ages))).tolist() == [13]


def test_two_replicates_that_disagree_are_both_blamed():
    days = np.array([0.0, 10, 10, 60])
    assert contradicting_runs(days, shares_left(np.array([0, 0, 60, 60]))).tolist() == [False, True, True, False]


def test_the_steps_of_a_coarsely_digitised_background_are_not_peaks():
    rows, points = np.mgrid[:200, :500]
    peak = 200 * np.exp(-(((rows - 100) / 1.5) ** 2) / 2 - ((points - 250) / 6) ** 2 / 2)
    swell = 0.6 * np.sin(rows / 3) ** 2 * np.sin(points / 40) ** 2
    counts = np.round(30 + swell + peak + np.random.default_rng(0).normal(0, 0.1, peak.shape))
    separated = separate_baseline(Image(counts, 0.0, 5.0), DetectParameters())
    assert len(detect_peaks(separated.resolved, separated.background.noise, DetectParameters()).peaks) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_lone_standard_that_wraps_on_a_new_setup_is_placed_without_spectra(seed):
    oil = Oil.of(seed, 150)
    oil.points[:, 1] /= 2
    oil.points[75, 1], oil.volumes[75] = 3.7, 3000
    run = oil.run(other_columns, 4.0)
    assert placed(align_peaks(run, oil.run(), (4, 5)).transform.forward(run.points), oil.points) == 1
