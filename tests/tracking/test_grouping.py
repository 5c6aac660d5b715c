"""Building groups from peak tables."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from gcxgc_db.domain.labels import Labels
from gcxgc_db.methods.tracking.grouping import NO_PEAK, Table, cheapest_pairs, group_peaks
from gcxgc_db.methods.tracking.products import appears_later
from gcxgc_db.methods.tracking.tracks import Status, Tracks
from gcxgc_db.simulation.mixture import oil_like, random_spectra


def table(points, volume=1.0, spectra=None):
    points = np.array(points, float).reshape(-1, 2)
    return Table(points, np.ones(len(points)) * volume, np.tile([0.1, 0.05], (len(points), 1)), lambda: spectra)


def members(tables, period_s=None):
    return sorted(group_peaks(tables, period_s, 500).members.tolist())


@given(st.integers(0, 10_000), st.lists(st.integers(0, 40), min_size=1, max_size=5))
def test_every_peak_is_in_one_group_whatever_the_order_of_the_runs(seed, sizes):
    rng = np.random.default_rng(seed)
    tables = [table(rng.uniform(0, [1, 0.5], (size, 2)), rng.uniform(1, 9, size)) for size in sizes]
    found = members(tables, 0.5)
    for column, size in enumerate(sizes):
        assert sorted(row[column] for row in found if row[column] != NO_PEAK) == list(range(size))
    assert sorted(row[::-1] for row in members(tables[::-1], 0.5)) == found


@given(st.integers(0, 10_000))
def test_assignment_is_as_cheap_as_the_dense_solvers(seed):
    cost = np.random.default_rng(seed).uniform(0, 5, (8, 7)).round(3)
    left, right = np.indices(cost.shape).reshape(2, -1)
    chosen = cheapest_pairs(left, right, cost.ravel(), unpaired=1)
    padded = np.c_[cost, np.ones((8, 8))]
    assert np.isclose(cost.ravel()[chosen].sum() + 8 - len(chosen), padded[linear_sum_assignment(padded)].sum())


def test_close_neighbours_are_both_kept_and_a_late_peak_starts_a_group():
    early, late = table([[10, 1], [10.08, 1]], 5), table([[10.11, 1], [10.045, 1], [20, 2]])
    assert members([early, late]) == [[NO_PEAK, 2], [0, 1], [1, 0]]


def test_a_group_holds_across_the_wrap_around_edge():
    assert members([table([[10, 5.99]]), table([[10.1, 0.01]])], period_s=6) == [[0, 0]]


def test_spectra_overrule_distance():
    spectra = random_spectra(np.random.default_rng(0), 3)
    one = table([[10, 1], [10.2, 1], [30, 1]], 2, spectra.take(np.array([0, 1, 2])))
    swapped = table([[10, 1], [10.2, 1], [30, 1]], 1, spectra.take(np.array([1, 0, 0])))
    assert members([one, swapped]) == [[NO_PEAK, 2], [0, 1], [1, 0], [2, NO_PEAK]]


@pytest.mark.parametrize("kind", ["name", "base_mass", "quant_mass"])
def test_labels_overrule_distance_where_there_are_no_spectra(kind):
    points = [[10, 1], [10.02, 1], *([rt1, 2] for rt1 in range(20, 50))]
    values = np.arange(50.0, 82) if kind != "name" else np.array([f"c{n}" for n in range(32)], object)
    swapped = np.r_[1, 0, 2:32]
    plain = [table(points, 2), table(points, 1)]
    labels = replace(Labels.unknown(32), **{kind: values})
    labelled = [replace(plain[0], labels=labels), replace(plain[1], labels=labels.take(swapped))]
    assert members(plain)[:2] == [[0, 0], [1, 1]]
    assert members(labelled)[:2] == [[0, 1], [1, 0]]


def two_oils(share, setups=("old", "new"), count=2000):
    """Simulated tables of two oils with the same bands, a run per set-up named, and which compounds they share."""
    rng = np.random.default_rng(1)
    is_shared = rng.random(count) < share
    oils = {"old": oil_like(rng, count), "new": oil_like(rng, count)}
    for old, new in zip(*oils.values(), strict=True):
        new[is_shared] = old[is_shared]
    tables = []
    for setup in setups:
        points, volumes = oils[setup]
        run = table(points + rng.normal(0, [0.018, 0.009], points.shape), volumes * rng.lognormal(0, 0.8, count))
        tables.append(replace(run, setup=setup))
    return tables, is_shared


@pytest.mark.parametrize("share", [0.2, 0.6, 1.0])
def test_certainty_is_how_often_members_are_right(share):
    tables, is_shared = two_oils(share)
    found = group_peaks(tables, 5, 500)
    is_joined = (found.members != NO_PEAK).all(axis=1)
    old, new = found.members[is_joined].T
    is_right = (old == new) & is_shared[old]
    assert found.certainty[is_joined].mean() == pytest.approx(is_right.mean(), abs=0.07)
    assert is_right.sum() > 0.7 * is_shared.sum()


def test_samples_that_share_nothing_are_hardly_joined():
    found = group_peaks(two_oils(0)[0], 5, 500)
    assert (found.members != NO_PEAK).all(axis=1).sum() < 0.02 * 2000


def test_replicates_do_not_vouch_for_a_doubtful_link_between_setups():
    tables, is_shared = two_oils(0.2, ("old", "old", "new", "new"))
    tables = [replace(each, volume=each.volume * gain) for each, gain in zip(tables, (8, 4, 2, 1), strict=True)]
    found = group_peaks(tables, 5, 500)
    is_complete = (found.members != NO_PEAK).all(axis=1)
    old, _, _, new = found.members[is_complete].T
    is_right = (old == new) & is_shared[old]
    assert found.certainty[is_complete, 3].mean() == pytest.approx(is_right.mean(), abs=0.1)
    assert (found.certainty[is_complete, 3] <= found.certainty[is_complete, 2]).all()


def test_only_an_overloaded_peak_is_followed_as_it_moves():
    rest = [[rt1, 3] for rt1 in range(20, 40)]
    steps = [(10.4, 4000), (10.2, 2000), (10.0, 5)]
    tables = [table([[rt1, 1], [rt1 + 5, 1], *rest], np.r_[volume, np.ones(21)]) for rt1, volume in steps]
    found = members(tables)
    assert [0, 0, 0] in found
    assert [1, NO_PEAK, NO_PEAK] in found


def test_products_rise_in_most_replicates():
    days = np.array([0, 0, 7, 7, 28, 28])
    volume = np.array([[0, 0.2, 30, 33, 2, 1], [9, 9, 9, 90, 9, 9], [0, 0, 2, 2, 2, 2], [np.nan] * 2 + [30] * 4])
    assert appears_later(days, volume, np.ones(volume.shape)).tolist() == [True, False, False, False]


def test_a_merged_volume_is_unknown_where_a_distant_part_is():
    status = [[Status.DETECTED] * 3, [Status.REINTEGRATED, Status.BELOW_LIMIT, Status.AMBIGUOUS]]
    for apart_min, last in ((0.1, 10), (5, np.nan)):
        points = np.array([[10, 1], [10 + apart_min, 1]])
        tracks = Tracks.unmeasured(points, np.full((2, 2), 0.2), np.array([[0] * 3, [NO_PEAK] * 3]))
        tracks.status[:], tracks.volume[:] = status, [[10, 10, 10], [4, 0.5, np.nan]]
        np.testing.assert_array_equal(tracks.merged(np.array([0, 0])).volume[0], [14, 10, last])
