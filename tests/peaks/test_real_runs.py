"""Detection on real runs, against what their pictures plainly show. The positions are model-labelled."""

import numpy as np
import pytest

from gcxgc_db.domain.signal import Trace
from gcxgc_db.formats.signals import read_signals
from gcxgc_db.methods.peaks.modulated_run import analyse_modulated_run
from gcxgc_db.methods.peaks.unmodulated_run import analyse_unmodulated_run
from gcxgc_db.methods.signal.timing import timed
from gcxgc_db.parameters.detect import DetectParameters
from gcxgc_db.stages.detect.doubts import doubts_about_modulated_run


@pytest.fixture
def analyse(reference_data):
    def analysed(name, period_s=None, rate_hz=None):
        trace = timed(read_signals(reference_data / "raw" / name)[0], name, rate_hz, period_s).trace
        if period_s is None:
            return analyse_unmodulated_run(trace, DetectParameters())
        return analyse_modulated_run(trace, period_s, 0, DetectParameters())

    return analysed


def count_within(run, rt1_min, rt2_s):
    points = run.detection.peaks.points
    low, high = np.transpose([rt1_min, rt2_s])
    return int(((points >= low) & (points <= high)).all(axis=1).sum())


def test_peaks_are_found_where_bleed_fills_the_modulation(analyse):
    run = analyse("one-column.csv", 4, 25.25)
    for rt1_min in (25.85, 27.7, 29.6, 31.9, 34.75):
        assert count_within(run, (rt1_min - 0.12, rt1_min + 0.12), (2.7, 3.8))
    background = run.separated.background
    late = run.separated.raw.rt1_min > 20
    assert background.noise[late].max() < 3 * background.noise[late].min()
    assert np.abs(np.diff(background.level[late])).max() < 0.25 * background.level[late].mean()
    assert "never returns to the background" in " ".join(doubts_about_modulated_run(run))


def test_the_solvent_and_the_lines_of_a_fragrance_are_no_peaks(analyse):
    run = analyse("allergens-FID1A.CH", 5)
    assert [round(each.apex_s / 60, 1) for each in run.artefacts if each.kind == "solvent"] == [1.9]
    assert count_within(run, (1.7, 2.05), (0, 5)) == 0
    assert count_within(run, (28, 44), (0.6, 0.72)) == 0
    assert count_within(run, (49.6, 49.8), (1.55, 1.75)) == 1  # A large peak right on a streak.


@pytest.mark.parametrize("name", ["plasma-08.cdf", "plasma-09.cdf"])
def test_an_overloaded_peak_is_one_peak_and_streaks_are_none(analyse, name):
    run = analyse(name, 5)
    assert count_within(run, (10.1, 10.6), (2.3, 2.9)) == 1
    assert run.detection.peaks.rt1_min[run.overloaded[0]] == pytest.approx(10.3, abs=0.1)
    assert count_within(run, (10.5, 17.5), (0.9, 1.35)) == 0


@pytest.mark.parametrize("is_reversed", [False, True])
def test_the_bands_of_an_oil_are_no_artefacts_whichever_way_they_slope(reference_data, is_reversed):
    raw = np.loadtxt(reference_data / "raw/oil-matrix.txt", delimiter=",", usecols=range(600))
    raw = raw[:, ::-1] if is_reversed else raw
    run = analyse_modulated_run(Trace(raw.ravel(), 0, 0.01), 6, 0, DetectParameters())
    lines = [artefact.line for artefact in run.artefacts if artefact.line]
    rt2_s = np.concatenate([line.crest_s % 6 for line in lines])
    rt2_s = 6 - rt2_s if is_reversed else rt2_s
    assert not ((rt2_s > 1.3) & (rt2_s < 5.3)).any()
    assert len(run.detection.peaks) > 1500


def test_a_blank_has_next_to_no_peaks(analyse):
    assert len(analyse("agilent-179-short-count.ch").detection.peaks) < 10
    assert len(analyse("chemstation-export.csv", 3).detection.peaks) < 3


def test_the_solvent_of_a_run_without_modulation(analyse):
    assert [(each.kind, round(each.apex_s / 60, 2)) for each in analyse("andi-fid.CDF").artefacts] == [
        ("solvent", 0.15)
    ]
