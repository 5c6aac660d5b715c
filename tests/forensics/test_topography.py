import numpy as np
import pytest
from scipy import ndimage

from gcxgc_db.domain.image import Image
from gcxgc_db.errors import InputError
from gcxgc_db.methods.alignment.transform import Transform
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.methods.signal.smoothing import smooth
from gcxgc_db.methods.topography.maps import map_topography
from gcxgc_db.methods.topography.matching import match_maps
from gcxgc_db.methods.topography.pca_score import pca_score
from gcxgc_db.methods.topography.perturbation import perturb
from gcxgc_db.methods.topography.placing import Area, place_map
from gcxgc_db.parameters import CompareParameters, DetectParameters, Region
from gcxgc_db.simulation.instrument import Instrument
from gcxgc_db.simulation.mixture import oil_like

TAU = CompareParameters().max_ratio
SHORT = Instrument(length_min=13)


def placed(topography, *spans):
    area = Area([Region(rt1_min=span) for span in spans or [None]], Transform.identity())
    return place_map("it", topography, [], area, 0.05)


def mapped(values, period_s):
    separated = separate_baseline(Image(values, 0, period_s), DetectParameters())
    image, noise = separated.resolved, separated.background.noise
    return map_topography(image.with_values(smooth(image.values, 0, 1)), 5 * noise, 3 * noise)


def injected(points, volumes, rng):
    return placed(mapped(SHORT.record(points, 4 * volumes, rng, hump=30).reshape(-1, 500), 5))


def spikes(heights, rows=100):
    """Peaks that are one modulation wide, in every fourth."""
    values = np.zeros((rows, 200))
    values[4 : 4 + 4 * len(heights) : 4] = np.outer(heights, np.exp(-0.5 * ((np.arange(200) - 100) / 4) ** 2))
    return map_topography(Image(values, 0, 2), np.full(rows, 0.01), np.full(rows, 0.01))


def match(reference, test):
    return match_maps(reference, test, CompareParameters())


def test_the_score_is_the_height_weighted_share_of_similar_nodes():
    ours, theirs = [100] + [50] * 11, [100] + [50] * 8 + [50 / 1.6, 50 / 1.7, 0]
    found = match(placed(spikes(ours)), placed(spikes(3 * np.array(theirs))))
    assert found.ratio == pytest.approx([1] * 9 + [1.6, 1.7, np.inf])
    assert found.similar(TAU).tolist() == [True] * 10 + [False] * 2
    assert found.score(TAU) == pytest.approx(100 * (sum(ours[:10]) + sum(theirs[:10])) / (sum(ours) + sum(theirs)))
    assert (found.footprints_s[:, 0] < 0.9).all()
    assert (found.footprints_s[:, 1] > 1.1).all()


def test_a_peak_just_under_the_cut_is_no_mismatch_and_one_under_it_in_both_is_dropped():
    found = match(placed(spikes([100] * 10 + [5.5, 1])), placed(spikes([100] * 10 + [4.5, 4])))
    assert len(found.points) == 11
    assert found.score(TAU) == 100


def test_maps_of_separate_regions_combine():
    topography = spikes(np.linspace(50, 100, 20))
    early, late, both = (placed(topography, *spans) for spans in ([(0, 0.7)], [(1.5, 3)], [(0, 0.7), (1.5, 3)]))
    assert both.counted.tolist() == [*early.counted, *late.counted]
    assert len(both.counted) == 14


def test_maps_that_cannot_be_told_apart_or_are_cut_short_get_no_score():
    whole = placed(spikes([100] * 20))
    for other, message in ((spikes([]), "0 nodes"), (spikes([100]), "1 nodes"), (spikes([100] * 12, 52), "not cover")):
        with pytest.raises(InputError, match=message):
            match(whole, placed(other))


def test_the_phase_of_the_modulator_does_not_matter_and_nor_does_the_order_of_the_runs():
    rng = np.random.default_rng(0)
    points, volumes = oil_like(rng, 150, (1, 12))
    first, later = injected(points, volumes, rng), injected(points + np.array([2.5 / 60, 0]), volumes, rng)
    assert match(first, later).score(1.2) > 95
    kindred = injected(points, volumes * rng.lognormal(0, 0.5, 150), rng)
    assert match(first, kindred).score(TAU) == pytest.approx(match(kindred, first).score(TAU))
    assert pca_score(first, first, 2) == pytest.approx(100)
    assert match(first, kindred).score(TAU) < pca_score(first, kindred, 2) < 100


@pytest.mark.parametrize("seed", range(3))
def test_compounds_that_move_by_a_modulation_and_ten_points_still_match_their_source_alone(seed):
    rng = np.random.default_rng(seed)
    points, volumes = oil_like(rng, 150, (1, 12))
    source, kindred = injected(points, volumes, rng), injected(points, volumes * rng.lognormal(0, 0.55, 150), rng)
    moved = [injected(points + rng.uniform(-1, 1, points.shape) * [5 / 60, 0.1], volumes, rng) for _ in range(5)]
    same, other = ([match(each, oil).score(TAU) for each in moved] for oil in (source, kindred))
    print(f"\nsource: {np.mean(same):.0f}%, at least {min(same):.0f}%; kindred oil: at most {max(other):.0f}%")
    assert np.mean(same) > 90
    assert max(other) < min(same) - 10


def test_a_real_oil_survives_the_papers_perturbations(reference_data):
    values, rng = (
        np.loadtxt(reference_data / "raw/oil-matrix.txt", delimiter=",", usecols=range(600)),
        np.random.default_rng(0),
    )
    floor, pattern = (
        np.percentile(values, 5, axis=1)[:, None],
        ndimage.gaussian_filter(rng.normal(size=values.shape), (4, 20)),
    )
    oil = placed(mapped(values, 6), (50, 68))
    kindred = placed(mapped(floor + (values - floor) * np.exp(0.5 * pattern / pattern.std()), 6), (50, 68))
    scores = {}
    for drift in ((0, 0.05), (1, 0.1), (3, 0.4)):
        trials = [placed(perturb(oil, *drift, rng), (50, 68)) for _ in range(20)]
        scores[drift] = np.array([[match(trial, each).score(TAU) for each in (oil, kindred)] for trial in trials])
        mean, sd = scores[drift].mean(axis=0), scores[drift].std(axis=0)
        print(f"\n{drift}: source {mean[0]:.1f} ± {sd[0]:.1f}%, kindred oil {mean[1]:.1f} ± {sd[1]:.1f}%")
    assert scores[0, 0.05][:, 0].mean() > 98
    assert scores[1, 0.1][:, 0].mean() > 90
    assert scores[1, 0.1][:, 1].max() < scores[1, 0.1][:, 0].min() - 10
    assert scores[3, 0.4][:, 0].mean() < 70
