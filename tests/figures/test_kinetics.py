"""The DT50 map, decay curves and the mass balance."""

import numpy as np
import pytest
from figures.drawn import pixels, points, same_points, tagged, texts
from pytest import approx
from scipy.optimize import curve_fit

from gcxgc_db.errors import GcxgcError
from gcxgc_db.reports.figures.kinetics import dt50_map
from gcxgc_db.reports.figures.signals import View

PLACE = ["rt1_min", "rt2_s"]
FITTED = ("Detected", "Re-integrated", "Below the detection limit")


def test_the_map_colours_each_accepted_constituent_by_its_dt50(lab):
    figure, fits = lab.plot_dt50_map("small"), lab.dt50s("small", accepted=True)
    persists = fits["reported"].str.startswith(">")
    assert same_points(points(figure, "persistent"), fits.loc[persists, PLACE])
    drawn = np.column_stack([points(figure, "decaying"), tagged(figure, "decaying")[0].get_array()])
    assert same_points(drawn, fits.loc[~persists, [*PLACE, "dt50_days"]])
    assert not len(points(figure, "rejected"))
    assert np.nanmax(pixels(figure.axes[0])[0]) == approx(lab.image("diesel-d00-a", "resolved").max(axis=None))
    assert {"DT50 (d)", "≥30"} <= set(texts(figure))


def test_each_band_has_its_panel_in_order(lab):
    figure, fits = lab.plot_dt50_map("small", by_band=True, rejected=True), lab.dt50s("small")
    shares = lab.dt50_shares("small")
    for ax, band, count in zip(figure.axes, shares["dt50_band"], shares["n_constituents"], strict=False):
        assert ax.get_title("left") == f"DT50 {band} d ({count})"
        own = fits[fits["accepted"] & (fits["dt50_band"] == band)]
        assert same_points(np.vstack([points(ax, "decaying"), points(ax, "persistent")]), own[PLACE])
    assert same_points(points(figure.axes[len(shares)], "rejected"), fits.loc[~fits["accepted"], PLACE])


def test_in_1d_dt50_is_the_second_axis_and_bounds_stand_at_their_limit(lab):
    fits = lab.dt50s("small", accepted=True).head(3).assign(rt1_min=[5, 6, 7], rt2_s=None)
    fits = fits.assign(dt50_days=[0.01, 4, None], reported=["<1.3", "4.0", ">12"])
    figure = dt50_map("1D", {"": fits}, None, 30, View())
    assert same_points(points(figure, "decaying"), [(5, 1.3), (6, 4)])
    assert same_points(points(figure, "persistent"), [(7, 12)])
    assert {"Retention time (min)", "≤1.3"} <= set(texts(figure))


@pytest.mark.parametrize("rule", ["measured", "half_limit"])
def test_the_points_drawn_are_those_that_were_fitted(lab_copy, rule):
    number = lab_copy.process("small", overrides={"fit.non_detects": rule}).analysis
    below = lab_copy.query("SELECT constituent_id FROM v_tracks WHERE status = 'below_limit' AND kind = 'sample'")
    fits = lab_copy.dt50s("small", accepted=True, analysis=number).merge(below.drop_duplicates())
    fit = fits.loc[fits["dt50_days"].idxmax()]
    figure = lab_copy.plot_decay("small", fit.constituent_id, analysis=number)
    days, values = np.vstack([points(figure, status) for status in FITTED]).T
    assert len(days) == 8 and len(points(figure, FITTED[2]))
    start, dt50 = curve_fit(lambda t, m, dt50: m * 0.5 ** (t / dt50), days, values, (values.max(), 5))[0]
    assert dt50 == approx(fit.dt50_days, rel=1e-4)
    times, curve = points(figure, "fit").T
    assert curve == approx(start * 0.5 ** (times / dt50), rel=2e-3)
    for level, prefix in (("68%", "ci"), ("95%", "ci95")):
        band = tagged(figure, f"{level} interval")[0].get_paths()[0].vertices
        at_end = band[band[:, 0] == 30, 1]
        limits = np.array([fit[f"{prefix}_low_days"], fit[f"{prefix}_high_days"]])
        assert [at_end.min(), at_end.max()] == approx(start * 0.5 ** (30 / limits), 1e-3)
    assert f"{fit.grade.capitalize()}: {fit.grade_reason}" in texts(figure)


def test_a_rejected_fit_says_so(lab):
    figure = lab.plot_decay("small", "hopane")
    reason = lab.dt50s("small").query("compound == 'hopane'")["reason"].item()
    assert f"Rejected: {reason}" in texts(figure)
    for constituent, message in (("hopan", "Did you mean 'hopane'"), (10**30, "no constituent")):
        with pytest.raises(GcxgcError, match=message):
            lab.plot_decay("small", constituent)


def test_the_mass_balance_adds_up_and_its_curve_halves_at_the_dt50(lab):
    figure = lab.plot_mass_balance("small")
    total, tracked, untracked = (points(figure, part) for part in ("total", "tracked", "untracked"))
    assert total[total[:, 0] == 0, 1].mean() == approx(100)
    assert tracked[:, 1] + untracked[:, 1] == approx(total[:, 1])
    curve, fit = points(figure, "total fit"), lab.mass_balance_fits("small").query("part == 'total'").iloc[0]
    assert curve[0, 1] == approx(100, abs=10)
    assert np.interp(fit.dt50_days, *curve.T) == approx(curve[0, 1] / 2, rel=1e-3)
