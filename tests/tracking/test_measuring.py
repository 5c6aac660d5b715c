"""The default tracker on simulated signals, whose peaks have another shape than the one that it fits."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from gcxgc_db.domain.image import wrap
from gcxgc_db.domain.signal import Trace
from gcxgc_db.methods.alignment.transform import Transform
from gcxgc_db.methods.artefacts.preparing import prepare_image
from gcxgc_db.methods.atlas.constituents import find_constituents
from gcxgc_db.methods.atlas.frame import Frame
from gcxgc_db.methods.atlas.learning import learn_atlas
from gcxgc_db.methods.atlas.measuring import catalogue_of, measure
from gcxgc_db.methods.atlas.seeds import first_atlas
from gcxgc_db.methods.atlas.shoulders import bends_flank
from gcxgc_db.methods.peaks.detection import detect_peaks
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.methods.signal.folding import fold
from gcxgc_db.methods.tracking.collating import collate, collate_tables
from gcxgc_db.methods.tracking.grouping import group_peaks
from gcxgc_db.methods.tracking.purity import apex_drift
from gcxgc_db.methods.tracking.tables import table_of
from gcxgc_db.methods.tracking.tracks import AlignedRun, Status
from gcxgc_db.parameters.detect import DetectParameters
from gcxgc_db.parameters.track import TrackParameters
from gcxgc_db.simulation.instrument import Instrument

GC = Instrument(length_min=22, tailing=0.8)
DAYS = np.repeat([0, 3, 7, 14, 28], 2)
# Position, volume and DT50.
CASES = {
    "lone": (3.0, 3.5, 500, 10),
    "vanishing": (4.5, 3.5, 60, 2),
    "parent": (6.0, 3.5, 2000, 14),
    "shoulder": (6.0, 3.3, 500, 12),
    "fast half": (7.5, 3.5, 800, 3),
    "slow half": (7.54, 3.5, 500, 500),
    "on the edge": (9.0, 4.99, 700, 10),
    "fast twin": (10.5, 3.5, 800, 3),
    "slow twin": (10.5, 3.6, 500, 500),
    "overloaded": (12.0, 3.5, 90_000, 3),
    "last": (21.0, 3.5, 500, 10),
}
BAND = np.array([(14 + 0.22 * i + 0.11 * j, 3.2 + 0.19 * j) for i in range(12) for j in range(5)])


class Recorded:
    period_s = GC.period_s

    def __init__(self, values):
        self.values = values

    def image(self):
        return fold(Trace(self.values, 0, 1 / GC.rate_hz), self.period_s)

    def prepared(self):
        return prepare_image(self.image(), [])


def aligned(values):
    signal, parameters = Recorded(values), DetectParameters()
    separated = separate_baseline(signal.image(), parameters)
    peaks = detect_peaks(separated.resolved, separated.background.noise, parameters).peaks
    return AlignedRun(peaks, Transform.identity(), np.array([0.005, 0.003]), "gc", GC.period_s, signal=lambda: signal)


def run_tracker(runs):
    parameters, signals = TrackParameters(), [run for run in runs if run.signal]
    found = group_peaks([table_of(run, GC.period_s, parameters) for run in signals], GC.period_s, 0)
    if not len(found.points):
        return collate_tables(runs, GC.period_s, parameters)
    learnt = learn_atlas(found, signals, GC.period_s)
    measurements = {column: measure(run, learnt)[0] for column, run in enumerate(runs) if run.signal}
    return collate(catalogue_of(learnt), measurements, runs, GC.period_s, parameters)


@pytest.fixture(scope="module")
def study():
    rng, cases = np.random.default_rng(1), np.array(list(CASES.values()))
    lone = np.array([(rt1, rt2) for rt1 in np.arange(1.5, 20, 0.71) for rt2 in (0.7, 1.5, 2.3)])
    points = np.r_[cases[:, :2], BAND, lone]
    others = len(points) - len(cases)
    start, dt50 = np.r_[cases[:, 2], rng.uniform(150, 900, others)], np.r_[cases[:, 3], rng.uniform(8, 40, others)]
    volumes, runs = start[:, None] * 0.5 ** (DAYS / dt50[:, None]), []
    for column, volume in enumerate(volumes.T):
        at = points + rng.normal(0, [0.004, 0.002], points.shape)
        at[:, 0] += 0.25 * volume / volumes.max() * (start == start.max())
        values = GC.record(at, volume, rng, hump=30)
        runs.append(aligned(values[: 20 * 6000] if column == 5 else values))
    runs[0] = replace(runs[0], is_reference=True)
    return runs, run_tracker(runs), volumes


def row_at(tracks, point):
    """On the cylinder, since a peak on the edge may be placed on either side."""
    ahead = np.array([0, 1.0])
    distance = np.hypot(*((wrap(tracks.points + ahead, 5) - wrap(point + ahead[None], 5)) / [0.07, 0.06]).T)
    assert distance.min() < 1
    return distance.argmin()


def case(study, name, shift_min=0):
    _, tracks, volumes = study
    row = row_at(tracks, np.array(CASES[name][:2]) + np.array([shift_min, 0]))
    return tracks.take(row), volumes[list(CASES).index(name)]


@pytest.mark.parametrize("name", ["lone", "parent", "on the edge"])
def test_volumes_are_the_true_ones(study, name):
    found, true = case(study, name)
    assert found.volume == pytest.approx(true, rel=0.06)
    assert found.purity > 0.85


def test_a_shoulder_that_no_run_detects_is_measured(study):
    found, true = case(study, "shoulder")
    assert set(found.status) == {Status.REINTEGRATED}
    assert found.volume == pytest.approx(true, rel=0.2)


def test_a_vanishing_peak_ends_below_the_limit(study):
    found, true = case(study, "vanishing")
    assert (found.status[0], found.status[-1]) == (Status.DETECTED, Status.BELOW_LIMIT)
    assert (np.abs(found.volume - true) < found.limit + 0.05 * true).all()


def test_two_compounds_that_can_hardly_be_parted_do_not_pass_for_a_lone_one(study):
    found, _ = case(study, "slow half")
    assert found.purity < TrackParameters().min_purity or found.lent[0] > 0.05 * found.volume[0]


def test_an_apex_drifts_when_one_of_two_compounds_goes():
    fast, slow = 800 * 0.5 ** (DAYS / 3), 500
    noise = np.random.default_rng(0).normal(0, 0.02, (2, len(DAYS), 2))
    offsets = noise + np.array([[0.6, 0], [0, 0]])[:, None] * (fast / (fast + slow))[:, None]
    drift = apex_drift(np.tile(fast + slow, (2, 1)), offsets)
    assert drift == pytest.approx([0.6 * 800 / 1300, 0], abs=0.06)


@pytest.mark.parametrize("name", ["fast twin", "slow twin"])
def test_their_courses_part_two_compounds_that_show_as_one_peak(study, name):
    found, true = case(study, name)
    assert found.volume == pytest.approx(true, abs=0.1 * true[0])


def test_a_volume_is_as_uncertain_as_its_neighbours_make_it(study):
    lone, shoulder = (case(study, name)[0] for name in ("lone", "shoulder"))
    assert (lone.lent == 0).all()
    assert (shoulder.lent > 0).all()
    assert (shoulder.volume_sd > lone.volume_sd * shoulder.volume / lone.volume).all()


def test_a_peak_that_no_pixel_shows_is_ambiguous_and_spoils_no_other(study):
    whole = study[0][0]
    solvent = whole.signal().prepared()
    hidden = replace(solvent, variance=np.where(np.arange(len(solvent.variance))[:, None] < 48, 1e30, solvent.variance))
    under_solvent = replace(whole, signal=lambda: SimpleNamespace(prepared=lambda: hidden))
    tracks = run_tracker([whole, under_solvent])
    assert tracks.status[row_at(tracks, np.array(CASES["lone"][:2]))].tolist() == [Status.DETECTED, Status.AMBIGUOUS]
    assert tracks.volume[row_at(tracks, np.array(CASES["last"][:2]))] == pytest.approx(500, rel=0.06)


def test_an_overloaded_peak_is_followed_and_placed_as_in_the_reference(study):
    found, true = case(study, "overloaded", shift_min=0.25)
    assert found.volume == pytest.approx(true, rel=0.06)
    assert found.raw_points[0, 0] - found.raw_points[-1, 0] == pytest.approx(0.25, abs=0.03)


def test_the_baseline_does_not_eat_a_crowded_band(study):
    runs, tracks, volumes = study
    rows, true = [row_at(tracks, point) for point in BAND], volumes[len(CASES) : len(CASES) + len(BAND)]
    assert np.percentile(np.abs(tracks.volume[rows] / true - 1), 90) < 0.08
    # The watershed's volumes show that there was something to put right.
    peaks = tracks.members[rows, 0]
    assert np.percentile(np.abs(runs[0].peaks.volume[peaks] / true[:, 0] - 1)[peaks >= 0], 90) > 0.16


def test_a_run_that_stops_early_does_not_count_as_decay(study):
    found, true = case(study, "last")
    assert found.status[5] == Status.NOT_COVERED
    assert np.delete(found.volume, 5) == pytest.approx(np.delete(true, 5), rel=0.06)


def test_few_groups_are_invented(study):
    _, tracks, volumes = study
    assert len(tracks.points) <= 1.05 * len(volumes)


def test_tables_beside_signals_keep_their_own_volumes(study):
    runs = [*study[0][:3], replace(study[0][3], signal=None)]
    tracks = run_tracker(runs)
    lone, shoulder = (row_at(tracks, np.array(CASES[name][:2])) for name in ("lone", "shoulder"))
    assert tracks.volume[lone, 3] == runs[3].peaks.volume[tracks.members[lone, 3]]
    assert tracks.status[shoulder, 3] == Status.AMBIGUOUS


@pytest.mark.parametrize(("peaks", "runs"), [(0, 0), (0, 2), (1, 1), (2, 2)])
def test_next_to_nothing(peaks, runs):
    rng, gc = np.random.default_rng(0), replace(GC, length_min=3)
    points, volumes = np.array([[1.0, 2], [2, 3]]), 500.0 * (np.arange(2) < peaks)
    tracks = run_tracker([aligned(gc.record(points, volumes, rng)) for _ in range(runs)])
    assert tracks.volume == pytest.approx(np.full((peaks, runs), 500), rel=0.08)


@pytest.fixture
def two_components(study):
    runs = study[0][:2]
    found = group_peaks([table_of(run, GC.period_s, TrackParameters()) for run in runs], GC.period_s, 0)
    atlas = first_atlas(found, runs, Frame(GC.period_s))[0].take(np.array([0]))
    return atlas.extended(atlas.places + atlas.sigmas * [1.5, 0])


def test_a_misshapen_peak_is_one_constituent_wherever_its_apex_lies(two_components):
    left = 0.5 ** (DAYS / 3)
    volume = np.array([6_000 * left, 10_000 * left + 40])  # A trace of something else stays under the larger part.
    facts = volume, (0.02 * volume + 1) ** 2, np.array([1e4, 1e4]), np.array([True, False]), partial(bends_flank, [])
    assert find_constituents(two_components, *facts).gather(volume[:, 0]) == pytest.approx([16_040])


def test_the_distortion_of_an_overloaded_peak_is_no_constituent(two_components):
    atlas = two_components
    left = 0.5 ** (DAYS / 3)
    volume = np.array([12_000 * left, 5_000 * left**5])
    facts = volume, (0.02 * volume + 1) ** 2, np.array([1e4, 1e3]), np.array([True, False]), partial(bends_flank, [])
    assert find_constituents(atlas, *facts).is_reported.all()
    overloaded = find_constituents(replace(atlas, is_overloaded=np.array([True, False])), *facts)
    assert overloaded.gather(volume[:, 0]) == pytest.approx([17_000])


def test_a_long_tail_stays_with_its_peak():
    rng, points = np.random.default_rng(2), np.array([(rt1, 2.0) for rt1 in np.arange(1.5, 20, 1.3)])
    peaks = GC.record(points, np.full(len(points), 5000.0), rng) - GC.background
    # An active site holds back two fifths of each peak, and lets it go slowly.
    held = np.exp(-np.arange(150) / 20)
    values = GC.background + 0.6 * peaks + 0.4 * np.convolve(peaks, held / held.sum())[: len(peaks)]
    tracks = run_tracker([aligned(values)])
    large = tracks.volume[tracks.volume > 250]
    assert large == pytest.approx(np.full(len(points), 5000), rel=0.1)


def test_an_overloaded_peak_is_followed_on_a_setup_that_has_it_only_large():
    rng, runs = np.random.default_rng(3), []
    lone = np.array([(rt1, rt2) for rt1 in np.arange(1.5, 20, 0.71) for rt2 in (0.7, 1.5)])
    loads = {"old": [1, 0.5, 0.2, 0.05], "new": [1, 0.9]}
    for setup, gain in ("old", 1), ("new", 0.5):
        for load in loads[setup]:
            points = np.r_[[(12 + 0.2 * load, 3.5)], lone]
            volumes = gain * np.r_[90_000 * load, np.full(len(lone), 500)]
            runs.append(replace(aligned(GC.record(points, volumes, rng)), setup=setup))
    tracks = run_tracker(runs)
    found = tracks.volume[tracks.volume.max(axis=1) > 2000]
    assert found == pytest.approx(90_000 * np.array([[1, 0.5, 0.2, 0.05, 0.5, 0.45]]), rel=0.06)
