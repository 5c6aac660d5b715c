"""Unaided alignment, on simulated peak tables."""

from dataclasses import replace

import numpy as np
import pytest
from alignment.samples import Oil, drifted, other_columns, placed, table

from gcxgc_db.domain.image import wrap
from gcxgc_db.methods.alignment.automatic import align_peaks
from gcxgc_db.methods.alignment.transform import Transform
from gcxgc_db.parameters.align import AlignParameters
from gcxgc_db.simulation.mixture import random_spectra

NEAR = Transform.identity()


def test_drift_is_removed_and_the_quality_says_so():
    oil = Oil.of(0)
    run = oil.run(drifted)
    aligned = align_peaks(run, oil.run(), (5, 5), start=NEAR)
    assert placed(aligned.transform.forward(run.points), oil.points, (0.02, 0.012)) > 0.99
    assert np.mean(aligned.pairs[:, 0] == aligned.pairs[:, 1]) > 0.99
    quality = aligned.quality
    assert quality.share_matched > 0.95 and quality.coverage > 0.98 and quality.unmatched_min is None
    assert quality.before == pytest.approx(np.median(abs(drifted(oil.points) - oil.points), axis=0), rel=0.1)
    # The median distance between two runs that each scatter by 0.005 min and 0.003 s.
    assert quality.after == pytest.approx(0.6745 * np.sqrt(2) * np.array([0.005, 0.003]), rel=0.15)


@pytest.mark.parametrize("seed", [1, 2])
def test_another_setup_with_wrap_around_and_most_peaks_gone(seed):
    oil = Oil.of(seed)
    kept = (oil.rng.random(len(oil.points)) < 0.35) & (oil.volumes < np.quantile(oil.volumes, 0.98))
    true = other_columns(oil.points)[kept]
    assert (true[:, 1] - 4 > true[:, 1].min()).sum() > 10, "wrapped peaks must lie among unwrapped ones"
    run, reference = oil.run(other_columns, 4.0, kept, resizing=0.7), oil.run()
    transform = align_peaks(run, reference, (4, 5)).transform
    assert placed(transform.forward(run.points), oil.points[kept]) > 0.98
    assert placed(transform.inverse(oil.points[kept]), run.points) > 0.98
    backwards = align_peaks(reference, run, (5, 4)).transform
    assert placed(backwards.forward(oil.points[kept]), run.points) > 0.98
    assert placed(backwards.inverse(run.points), oil.points[kept]) > 0.98


def test_a_phase_shift_that_cuts_the_sample_in_two_and_a_wrong_start():
    oil = Oil.of(3)
    run = oil.run(lambda points: points + np.array([3.0, 3.4]))
    transform = align_peaks(run, oil.run(), (5, 5), start=NEAR).transform
    assert placed(transform.forward(run.points), oil.points) > 0.99


def test_a_changed_oven_program_bends_the_first_dimension():
    oil = Oil.of(4)
    run = oil.run(lambda points: points + np.maximum(points[:, :1] - 32, 0) * [-0.15, 0])
    transform = align_peaks(run, oil.run(), (5, 5)).transform
    assert placed(transform.forward(run.points), oil.points) > 0.98


def test_a_few_standards_suffice_near_a_known_transform():
    oil = Oil.of(5)
    standards = np.arange(50, 1200, 190)
    oil.volumes[standards] = 3 * oil.volumes.max()
    reference = oil.run()
    bridge = align_peaks(oil.run(other_columns, 4.0), reference, (4, 5)).transform

    def later(points):
        return other_columns(points) + np.array([0.15, 0.04])

    blank = align_peaks(oil.run(later, 4.0, standards), reference, (4, 5), start=bridge)
    assert sorted(blank.pairs[:, 1]) == list(standards)
    # Between and beyond its own anchors, it keeps what the bridge knows.
    assert placed(blank.transform.forward(wrap(later(oil.points), 4.0)), oil.points, (0.06, 0.04)) > 0.9


def test_spectra_decide_where_every_compound_moves_in_its_own_way():
    oil = Oil.of(6, 150)
    spectra = random_spectra(oil.rng, 150)
    run = oil.run(lambda points: points * [1.1, 0.8] + [0, 1] + oil.rng.normal(0, 0.3, points.shape), resizing=2)
    reference = oil.run()
    aligned = align_peaks(replace(run, spectra=spectra), replace(reference, spectra=spectra), (5, 5))
    assert (aligned.pairs[:, 0] == aligned.pairs[:, 1]).sum() >= 140
    assert align_peaks(run, reference, (5, 5)).transform is None


def test_spectra_find_a_lone_compound_that_has_wrapped_into_the_alkanes():
    oil = Oil.of(6, 150)
    oil.points[:, 1] /= 2
    oil.points[75, 1] = 3.7
    spectra = random_spectra(oil.rng, 150)
    run, reference = (replace(peaks, spectra=spectra) for peaks in (oil.run(other_columns, 4.0), oil.run()))
    assert placed(align_peaks(run, reference, (4, 5)).transform.forward(run.points), oil.points) == 1


@pytest.mark.parametrize("count", [8, 60, 1200])
def test_an_unrelated_sample_with_the_same_bands_is_refused(count):
    aligned = align_peaks(Oil.of(7, count).run(), Oil.of(8).run(), (5, 5), start=NEAR)
    assert aligned.transform is None and "unrelated" in aligned.reason
    assert aligned.quality.log10_odds < 0


def test_a_bare_ladder_is_ambiguous_across_setups_but_not_within_one():
    rng = np.random.default_rng(0)
    ladder = np.column_stack([np.arange(10, 60, 3.0), np.full(17, 0.5)])
    reference = table(ladder + rng.normal(0, 0.004, ladder.shape), rng.lognormal(0, 0.1, 17))
    run = table(ladder[2:-2] + rng.normal([0.2, 0.05], 0.004, (13, 2)), rng.lognormal(0, 0.1, 13))
    assert "two ways" in align_peaks(run, reference, (5, 5)).reason
    assert placed(align_peaks(run, reference, (5, 5), start=NEAR).transform.forward(run.points), ladder[2:-2]) == 1


def test_a_stretch_without_partners_is_pointed_out():
    oil, other = Oil.of(9), Oil.of(10)
    late = oil.points[:, 0] > 33
    foreign = other.points[:, 0] > 33
    run = table(
        np.r_[oil.run().points[~late], other.points[foreign]], np.r_[oil.volumes[~late], other.volumes[foreign]]
    )
    start, end = align_peaks(run, oil.run(), (5, 5), start=NEAR).quality.unmatched_min
    assert 32 < start < 37 and end > 45


@pytest.mark.parametrize(("stretch", "start"), [(1.0, NEAR), (0.8, None)])
def test_one_dimensional_runs(stretch, start):
    oil = Oil.of(11, 80)
    run, reference = oil.run(lambda points: drifted(points) * stretch, kept=slice(5, None)), oil.run()
    run, reference = (peaks.moved_to(peaks.points * [1, np.nan]) for peaks in (run, reference))
    transform = align_peaks(run, reference, start=start).transform
    moved = transform.forward(run.points)
    assert placed(moved, oil.points[5:]) == 1 and np.isnan(moved[:, 1]).all()
    assert transform.inverse(moved)[:, 0] == pytest.approx(run.rt1_min, abs=1e-5)


@pytest.mark.parametrize("kind", ["affine", "quadratic", "cubic", "spline", "gros"])
def test_each_kind_can_be_asked_for(kind):
    oil = Oil.of(12, 400)
    run = oil.run(lambda points: points * [1.01, 1.03] + [0.1, 0.05])
    aligned = align_peaks(run, oil.run(), (5, 5), start=NEAR, parameters=AlignParameters(transform=kind))
    assert aligned.kind == kind
    assert placed(aligned.transform.forward(run.points), oil.points) > 0.9


def test_the_order_of_a_table_does_not_matter():
    oil = Oil.of(13, 300)
    run, reference = oil.run(drifted), oil.run()
    shuffled = run.take(oil.rng.permutation(len(run)))
    one, other = (align_peaks(peaks, reference, (5, 5), start=NEAR).transform for peaks in (run, shuffled))
    assert one.to_json() == other.to_json()


def test_tables_without_sizes_or_with_times_beyond_the_period():
    oil = Oil.of(14, 150)
    run, reference = oil.run(drifted, period_s=99), oil.run(period_s=99)
    run, reference = (table(peaks.points, np.full(150, np.nan)) for peaks in (run, reference))
    assert placed(align_peaks(run, reference, (2, 2), start=NEAR).transform.forward(run.points), oil.points) > 0.98


def test_degenerate_tables_give_a_result_or_a_reason():
    reference = Oil.of(15, 100).run()
    assert "0 peaks" in align_peaks(reference.take(np.arange(0)), reference, (5, 5)).reason
    assert "aligned to has 2 peaks" in align_peaks(reference, reference.take(np.arange(2)), (5, 5)).reason
    heap = table(np.tile([[10.0, 1.0]], (20, 1)), np.ones(20))
    assert align_peaks(heap, reference, (5, 5)).transform is None
    assert align_peaks(reference, heap, (5, 5)).transform is None
    itself = align_peaks(reference, reference, (5, 5), start=NEAR).transform
    assert itself.forward(reference.points) == pytest.approx(reference.points, abs=1e-6)
