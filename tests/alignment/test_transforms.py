"""Fitting transforms to given pairs, natural neighbours, and warping images."""

import json

import numpy as np
import pytest
from alignment.samples import Oil, drifted, other_columns, placed
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from gcxgc_db.domain.image import Image, wrap
from gcxgc_db.errors import InputError
from gcxgc_db.methods.alignment.fitting import fit_transform
from gcxgc_db.methods.alignment.gros import sibson
from gcxgc_db.methods.alignment.transform import Transform
from gcxgc_db.methods.alignment.warping import warp_image
from gcxgc_db.simulation.instrument import Instrument

KINDS = ["affine", "quadratic", "cubic", "spline", "gros"]
SQUARE = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]])
seeds = st.integers(0, 10_000)


@given(seeds)
def test_natural_neighbours_reproduce_a_plane_and_hit_the_sites(seed):
    rng = np.random.default_rng(seed)
    sites, points, slope = np.r_[SQUARE, rng.random((12, 2))], rng.uniform(0.02, 0.98, (30, 2)), rng.normal(size=2)
    assert sibson(sites, sites @ slope, points) == pytest.approx(points @ slope, abs=1e-6)
    values = rng.normal(size=len(sites))
    assert sibson(sites, values, sites[4:]) == pytest.approx(values[4:])


def test_natural_neighbour_weights_are_the_stolen_areas_counted_in_pixels():
    rng = np.random.default_rng(0)
    sites, point = np.r_[SQUARE, rng.random((8, 2))], np.array([[0.45, 0.55]])
    pixels = np.mgrid[-0.25:1.25:700j, -0.25:1.25:700j].reshape(2, -1).T
    distance, owner = KDTree(sites).query(pixels)
    stolen = np.bincount(owner[np.hypot(*(pixels - point).T) < distance], minlength=len(sites))
    weights = [sibson(sites, one, point)[0] for one in np.eye(len(sites))]
    assert weights == pytest.approx(stolen / stolen.sum(), abs=0.003)
    assert np.count_nonzero(weights) > 3, "interpolation within a triangle would use three sites"


def test_natural_neighbours_on_a_grid_are_bilinear_at_a_cells_centre():
    sites = np.mgrid[0:4, 0:4].reshape(2, -1).T.astype(float)
    assert sibson(sites, sites.prod(axis=1), np.array([[1.5, 1.5]])) == pytest.approx(2.25)


def test_gros_lands_anchors_and_is_linear_in_the_first_dimension():
    source = np.array([[10.0, 1], [20, 2], [30, 0.5], [30, 3], [50, 1.5]])
    shifts = np.array([[0.1, 0.05], [0.5, -0.1], [0.2, 0], [0.4, 0.2], [0.9, 0.1]])
    transform = fit_transform(source, source + shifts, "gros").transform
    averaged = shifts.copy()
    averaged[2:4, 0] = 0.3
    assert transform.forward(source) == pytest.approx(source + averaged)
    # Between anchors; and outside them, on the line through the first and the last.
    probes = np.array([[15.0, 2], [60, 2], [5, 2]])
    assert (transform.forward(probes) - probes)[:, 0] == pytest.approx([0.3, 1.1, 0.0])


@pytest.mark.parametrize(("kind", "degree"), [("affine", 1), ("quadratic", 2), ("cubic", 3)])
def test_polynomials_are_recovered_and_chosen_by_cross_validation(kind, degree):
    source = Oil.of(0, 150).points
    x, y = ((source - [27, 2]) / [20, 2]).T
    target = source + np.column_stack([0.5 * x**degree, 0.2 * y**degree + 0.1 * x * y ** (degree - 1)])
    fitted = fit_transform(source, target)
    assert fitted.kind == kind
    assert fitted.transform.forward(source) == pytest.approx(target, abs=1e-6)


def test_cross_validation_takes_the_spline_for_a_wavy_drift():
    oil = Oil.of(1, 300)
    assert fit_transform(oil.run().points, oil.points + 0.1 * np.sin(oil.points[:, :1] / 2)).kind == "spline"


@pytest.mark.parametrize("kind", ["affine", "cubic", "gros"])
def test_held_out_residuals_are_those_of_a_fit_to_the_others(kind):
    oil = Oil.of(2, 25)
    source, target = oil.points, oil.run(drifted).points
    without = fit_transform(np.delete(source, 9, 0), np.delete(target, 9, 0), kind, peaks=(source, target)).transform
    expected = target[9] - without.forward(source[[9]])[0]
    assert fit_transform(source, target, kind).held_out[9] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_inverse_stretch_and_storage(kind):
    oil = Oil.of(3, 40)
    shown = wrap(oil.points * [0.9, 1.05] + [1, 0.6], 4.0)
    transform = fit_transform(oil.points, shown, kind, (5, 4)).transform
    assert placed(transform.forward(oil.points), shown) == 1
    assert transform.inverse_unwrapped(transform.forward_unwrapped(oil.points)) == pytest.approx(oil.points, abs=1e-5)
    assert np.median(transform.stretch(oil.points), axis=0) == pytest.approx([0.9, 1.05], abs=0.01)
    stored = Transform.from_json(json.loads(json.dumps(transform.to_json(), allow_nan=False)))
    assert np.array_equal(stored.forward(oil.points), transform.forward(oil.points))
    assert transform.forward(np.empty((0, 2))).shape == transform.inverse(np.empty((0, 2))).shape == (0, 2)


def test_given_pairs_may_have_wrapped_around():
    oil = Oil.of(4, 60)
    shown = wrap(other_columns(oil.points), 4.0)
    assert placed(fit_transform(shown, oil.points, periods_s=(4, 5)).transform.forward(shown), oil.points) == 1


def test_too_few_pairs_for_a_kind_are_refused_but_one_gives_a_shift():
    source = Oil.of(5, 5).points
    with pytest.raises(InputError, match="5 anchors are too few"):
        fit_transform(source, source + 0.1, "cubic")
    one = fit_transform(source[[2]], source[[2]] + 0.1, peaks=(source, source)).transform
    assert one.forward(source) == pytest.approx(source + 0.1, abs=0.03)


def image_of(points, period_s, rate_hz):
    instrument = Instrument(period_s=period_s, rate_hz=rate_hz, noise=0, background=0, length_min=52)
    trace = instrument.record(points, np.full(len(points), 100.0), np.random.default_rng(0))
    width = round(period_s * rate_hz)
    return Image(trace[: len(trace) // width * width].reshape(-1, width), 0.0, period_s)


@pytest.mark.parametrize("kind", ["spline", "gros"])
@pytest.mark.parametrize("backwards", [False, True])
def test_warping_keeps_every_volume_and_moves_every_peak(kind, backwards):
    old = np.column_stack([np.arange(10.0, 45, 2.5), np.tile([0.6, 1.5, 2.1, 2.62, 2.7, 3.0, 1.0], 2)])
    anchors = np.r_[old, [[8, 0.4], [8, 3.1], [46, 0.4], [46, 3.1]]]
    sides = [(old, anchors, 5.0, 50), (other_columns(old), other_columns(anchors), 4.0, 80)]
    (mine, my_anchors, period, rate), (theirs, their_anchors, their_period, their_rate) = sides[:: 1 - 2 * backwards]
    pairs = wrap(my_anchors, period), wrap(their_anchors, their_period)
    transform = fit_transform(*pairs, kind, (period, their_period)).transform
    onto = image_of(theirs, their_period, their_rate)
    warped = warp_image(image_of(mine, period, rate), transform, onto)
    for rt1, rt2 in theirs:
        rows = abs(onto.rt1_min - rt1) < 0.8
        assert warped.values[rows].sum() * warped.interval_s == pytest.approx(100, rel=0.01), (rt1, rt2)
        assert np.corrcoef(warped.values[rows].ravel(), onto.values[rows].ravel())[0, 1] > (
            0.9 if kind == "spline" else 0.8
        )


def test_warping_by_the_identity_changes_nothing():
    image = image_of(np.array([[10.0, 1.0], [20, 4.98]]), 5.0, 40)
    assert warp_image(image, Transform.identity(), image).values == pytest.approx(image.values, abs=1e-3)


def test_warping_keeps_a_peak_whole_that_has_wrapped_in_among_others():
    old = Oil.of(6, 150).points
    lone = np.array([[25.0, 3.95]])
    old = np.r_[old[abs(old[:, 0] - 25) > 1.5], lone]
    new = other_columns(old)
    transform = fit_transform(wrap(new, 4.0), old, "spline", (4, 5)).transform
    assert transform.source.strays[:, :2].tolist().count(wrap(new, 4.0)[-1].tolist()) == 1
    onto = image_of(lone, 5.0, 50)
    warped = warp_image(image_of(new[-1:], 4.0, 60), transform, onto)
    assert warped.values[:, onto.rt2_s > 3].sum() * warped.interval_s == pytest.approx(100, rel=0.01)
