"""Artefacts, and the compounds among them, in simulations whose every part is known."""

import numpy as np
import pytest
from peaks.runs import POINT, ROW, UNIT_VOLUME, analyse, kinds, line, others, peak, pixels, recorded

from gcxgc_db.domain.signal import Trace
from gcxgc_db.methods.artefacts.preparing import prepare_image, prepare_trace
from gcxgc_db.methods.artefacts.spikes import without_spikes
from gcxgc_db.methods.peaks.unmodulated_run import analyse_unmodulated_run
from gcxgc_db.parameters.detect import DetectParameters

N_OTHERS = 7


def flutter(seed, share=0.03):
    """Real lines differ a little from one modulation to the next."""
    return np.random.default_rng(seed).normal(1, share, (240, 1))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "crest", "height"),
    [
        ("bleed", 60 + ROW / 20, 200 * np.exp(ROW / 150)),
        ("streak", 40 + 200 * np.exp(-ROW / 80), 2000 * np.exp(-ROW / 100)),
        ("streak", 60 - ROW / 2, 400 + 0 * ROW),  # It crosses the wrap-around edge.
    ],
)
def test_a_line_is_no_peak_and_a_compound_on_it_keeps_its_own_volume(kind, crest, height, seed):
    row = 50 + 7 * seed
    own = height[row, 0]
    compound = peak(row, crest[row, 0], own, slope=crest[row + 1, 0] - crest[row, 0])
    # In time order, a line that crosses the edge is one trace.
    ridge = sum(height * np.exp(-0.5 * ((POINT - crest + 400 * turn) / 4) ** 2) * flutter(seed) for turn in (-1, 0))
    run = analyse(recorded(ridge + compound + others(), seed))
    assert set(kinds(run)) == {kind}
    (found,) = np.flatnonzero(abs(pixels(run)[:, 1] - 330) > 2)
    assert pixels(run)[found] == pytest.approx((row, crest[row, 0]), abs=1)
    assert run.detection.peaks.volume[found] == pytest.approx(own * UNIT_VOLUME, rel=0.15)
    assert sum(artefact.volume for artefact in run.artefacts) == pytest.approx(ridge.sum() / 100, rel=0.1)


def test_without_recognition_the_same_line_is_cut_into_peaks():
    run = analyse(recorded(line(60, 500 * flutter(0))), artefacts=False)
    assert not run.artefacts
    assert len(run.detection.peaks) > 20


def test_a_peak_keeps_its_volume_when_its_tail_becomes_a_streak():
    crest = 40 + 200 * np.exp(-(ROW - 30) / 150)
    tail = line(crest, 100 * np.exp(-(ROW - 30) / 60) * (ROW > 30) * flutter(0))
    run = analyse(recorded(peak(30, 240, 20_000, slope=-1.3) + tail + others()))
    assert kinds(run) == ["streak"]
    assert len(run.detection.peaks) == N_OTHERS + 1
    assert run.detection.peaks.volume[0] == pytest.approx(20_000 * UNIT_VOLUME, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("slope", [-0.1, 0, 0.2])
def test_a_band_of_peaks_over_a_hump_is_no_artefact(slope, seed):
    rng = np.random.default_rng(seed)
    rows = rng.uniform(5, 235, 150)
    band = sum(peak(row, 150 + slope * row + rng.normal(0, 3), rng.lognormal(5, 0.8)) for row in rows)
    run = analyse(recorded(band + peak(120, 180, 60, sigma1=70, sigma2=70), seed))
    assert not run.artefacts


@pytest.mark.parametrize("sigma1", [3, 6, 10])
def test_a_broad_peak_is_no_line(sigma1):
    run = analyse(recorded(peak(120, 100, 400, sigma1=sigma1, slope=-0.2) + others()))
    assert not run.artefacts
    assert run.detection.peaks.volume.max() == pytest.approx(400 * UNIT_VOLUME * sigma1 / 1.2, rel=0.05)


def test_spikes_of_either_sign_are_removed_and_leave_the_peak_beneath_as_it_was():
    clean = recorded(others())
    spiked = clean.copy()
    spiked[20, 50] += 5000
    spiked[40, 100:102] += 80
    spiked[60, 200:203] -= (300, 500, 200)
    spiked[110, 333] += 900
    run = analyse(spiked)
    assert kinds(run) == ["spike"] * 4
    assert [artefact.height for artefact in run.artefacts] == pytest.approx([5000, 80, -500, 900], rel=0.05)
    np.testing.assert_allclose(run.separated.raw.values, clean, atol=5)
    np.testing.assert_allclose(run.detection.peaks.volume, analyse(clean).detection.peaks.volume, rtol=0.005)


@pytest.mark.parametrize("sigma2", [0.6, 1, 2, 8])
def test_peaks_of_any_width_and_steps_are_no_spikes(sigma2):
    rng = np.random.default_rng(0)
    heights = np.geomspace(10, 1e6, 40)
    signal = sum(peak(5 + 6 * n, rng.uniform(30, 370), height, 0.5, sigma2) for n, height in enumerate(heights))
    assert "spike" not in kinds(analyse(recorded(signal + 40 * (ROW * 400 + POINT > 50_123))))


def solvent_at(row):
    flood = 1e6 * np.exp(-0.5 * ((ROW + POINT / 400 - row) / 0.7) ** 2)
    return flood * (1 + 0.2 * np.sin(POINT / 3) * np.sin(POINT / 17))


def test_the_solvent_is_one_artefact_and_no_peak():
    run = analyse(recorded(solvent_at(20) + others()))
    (solvent,) = (artefact for artefact in run.artefacts if artefact.kind == "solvent")
    assert solvent.apex_s == pytest.approx(80, abs=2)
    assert solvent.volume == pytest.approx(solvent_at(20).sum() / 100, rel=0.02)
    assert len(run.detection.peaks) == N_OTHERS


def test_neither_a_late_flood_nor_a_large_early_peak_is_the_solvent():
    assert "solvent" not in kinds(analyse(recorded(solvent_at(200) + others())))
    assert not analyse(recorded(peak(20, 100, 1e6) + others())).artefacts


def test_the_flicker_of_a_streak_that_fills_modulations_is_no_peak_but_a_compound_on_it_is():
    flood = 2000 * np.exp(-0.5 * ((ROW + POINT / 400 - 120.5) / 1.0) ** 2) * (1 + 0.03 * np.sin(POINT / 4))
    run = analyse(recorded(flood + peak(120, 100, 3000)))
    assert kinds(run) == ["streak"]
    np.testing.assert_allclose(pixels(run), [(120, 100)], atol=1)


def test_a_prepared_signal_less_its_artefacts_is_the_compounds_within_its_variance():
    compounds = others() + peak(100, 65, 400)
    values = recorded(compounds + line(60 + ROW / 20, 300 * flutter(0)) + solvent_at(20))
    values[200, 200] += 500
    run = analyse(values)
    prepared = prepare_image(run.separated.raw, run.artefacts)
    errors = (prepared.image.values - prepared.background - prepared.artefacts - compounds) / np.sqrt(prepared.variance)
    assert errors[30:].std() == pytest.approx(1, abs=0.15)
    assert abs(errors[30:]).max() < 6
    assert prepared.variance[19:21].min() > 1e10


def plain_run(first_height):
    points = np.arange(6000)
    heights = zip((500, 1500, 2500, 3500, 4500), (first_height, 300, 900, 500, 700), strict=True)
    values = recorded(sum(height * np.exp(-0.5 * ((points - at) / 12) ** 2) for at, height in heights))
    values[3000] += 2000
    return Trace(values, 0, 0.1)


def test_without_modulation_the_solvent_and_spikes_are_set_aside():
    trace = plain_run(1e6)
    run = analyse_unmodulated_run(trace, DetectParameters())
    assert kinds(run) == ["solvent", "spike"]
    assert run.detection.peaks.height == pytest.approx([300, 900, 500, 700], rel=0.02)
    prepared = prepare_trace(without_spikes(trace, run.artefacts), run.artefacts, DetectParameters())
    assert (prepared.image.values - prepared.background - prepared.artefacts).max() == pytest.approx(900, rel=0.02)


def test_without_modulation_a_first_peak_that_is_merely_large_stays():
    assert len(analyse_unmodulated_run(plain_run(30_000), DetectParameters()).detection.peaks) == 5
