"""Artefacts and warnings as a user meets them: in the views and the figures."""

import numpy as np
import pytest
from figures.drawn import points, tagged
from peaks.runs import PERIOD_S, POINT, RATE_HZ, ROW, analyse, line, others, peak, recorded

from gcxgc_db.errors import NotFoundError
from gcxgc_db.simulation.files import write_andi, write_study
from gcxgc_db.stages.detect.doubts import doubts_about_artefacts, doubts_about_modulated_run


def write(folder, values, **setup):
    write_andi(folder / "run.cdf", values.ravel(), RATE_HZ)
    return write_study(folder, "s", {"fid": {"detector": "FID", **setup}}, [{"file": "run.cdf", "sample": "r"}])


def test_artefacts_are_stored_and_drawn_and_are_no_peaks(archive, tmp_path):
    solvent = 1e6 * ((ROW == 20) | (ROW == 21))
    values = recorded(others() + line(60 + ROW / 20, 300) + solvent)
    values[150, 200] += 500
    archive.import_study(write(tmp_path, values, modulation_period_s=PERIOD_S))
    with pytest.raises(NotFoundError, match="not processed yet"):
        archive.plot_chromatogram("r", artefacts=True)
    archive.process("s")

    found = archive.query("SELECT * FROM v_artefacts").set_index("kind")
    assert sorted(found.index) == ["bleed", "solvent", "spike"]
    assert tuple(found.loc["spike", ["rt1_min", "rt2_s", "height"]]) == pytest.approx((10, 2, 500), rel=0.01)
    assert tuple(found.loc["solvent", ["start_min", "end_min"]]) == pytest.approx((80 / 60, 88 / 60), abs=0.001)
    assert archive.query("SELECT rt2_s FROM v_peaks").rt2_s.tolist() == pytest.approx([3.3] * 7, abs=0.01)

    figure = archive.plot_chromatogram("r", peaks=True)
    rt1_min, rt2_s = points(figure, "bleed").T
    np.testing.assert_allclose(rt2_s, 0.6 + rt1_min * 15 / 2000, atol=0.01)
    np.testing.assert_allclose(points(figure, "spike"), [(10, 2)], atol=1e-6)
    assert tagged(figure, "solvent")
    assert not tagged(archive.plot_chromatogram("r"), "bleed")


def test_a_solvent_without_modulation_is_named_in_a_warning(archive, tmp_path):
    at = np.arange(20_000)
    heights = {1000: 1e6, 5000: 300, 9000: 500, 14_000: 400}
    values = recorded(sum(height * np.exp(-0.5 * ((at - apex) / 40) ** 2) for apex, height in heights.items()))
    archive.import_study(write(tmp_path, values))
    archive.process("s")
    warnings = " ".join(archive.query("SELECT message FROM v_warnings").message)
    assert "In run r, the peak at 0.17 min is taken for the solvent" in warnings
    assert len(archive.query("SELECT * FROM v_peaks")) == 3
    assert tagged(archive.plot_chromatogram("r", artefacts=True), "solvent")


def row_of(sigma2):
    return sum(peak(row, 200.3, 900, sigma2=sigma2) for row in range(20, 220, 30))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (recorded(others()), None),
        (recorded(others() + 3000 * (ROW > 120) * np.sin(np.pi * POINT / 400) ** 2), "never returns to the background"),
        (np.where(others() > 5, recorded(others()) - 100, 0), "cut off at a threshold"),
        (recorded(row_of(0.6) * 30), "points wide at half height"),
        (recorded(row_of(50)), "Check the set-up's modulation_period_s"),
    ],
)
def test_a_run_is_doubted_for_the_right_reason_only(values, words):
    doubts = list(doubts_about_modulated_run(analyse(values, smooth2_pixels=0, min_area_pixels=10)))
    assert [words in doubt for doubt in doubts] == ([True] if words else [])


def test_very_many_spikes_are_reported():
    values = recorded(others())
    values.flat[100::331] += 200
    (doubt,) = doubts_about_artefacts(analyse(values).artefacts, is_modulated=True)
    assert "spikes were removed" in doubt
