"""Fingerprints, classes, sources and weathering."""

import numpy as np
import pandas as pd
import pytest
from figures.drawn import points, same_points, tagged, texts
from pytest import approx

from gcxgc_db.errors import GcxgcError
from gcxgc_db.formats.msp import read_msp
from gcxgc_db.simulation.sources import write_sources
from gcxgc_db.simulation.speciation import write_classes
from gcxgc_db.simulation.weathering import write_weathering


@pytest.fixture(scope="module")
def classes(built):
    archive, truth = built(write_classes, "idle", "cruise", "level-1", "level-3", "level-5", "check")
    archive.quantify("classes")
    return archive, truth


@pytest.fixture(scope="module")
def spill(built):
    archive = built(write_sources, "well-1", "well-2", "seep-1")[0]
    return archive, archive.compare("sources")


@pytest.fixture(scope="module")
def marsh(built):
    archive, truth = built(write_weathering)
    return archive, truth, archive.weathering("weathering").query("mz == 244")


def test_pca_draws_the_chosen_components_by_any_column(lab_copy):
    scores = lab_copy.fingerprint("small", show="scores", response="volume")
    table = scores.pivot_table("score", "run", "component")
    figure = lab_copy.plot_pca("small", response="volume", components=(1, 3), colour_by="day")
    assert same_points(points(figure, "12"), table.loc[["diesel-d12-a", "diesel-d12-b"], [1, 3]])
    explained = scores.query("component == 3")["explained_percent"].iloc[0]
    assert figure.axes[0].get_ylabel() == f"PC3 ({explained:.1f}% of the variance)"
    for choice, message in (({"components": (1, 99)}, "two different"), ({"colour_by": "dya"}, "Did you mean 'day'")):
        with pytest.raises(GcxgcError, match=message):
            lab_copy.plot_pca("small", **choice)


def test_a_class_has_its_peaks_and_its_share_in_one_colour(classes):
    archive = classes[0]
    on_map, bars = archive.plot_class_map("idle"), archive.plot_composition("classes", measure="amount")
    peaks, shares = archive.peaks("classes", "idle"), archive.composition("classes")
    for name in ("alkane", "2-ring-PAH"):
        assert same_points(points(on_map, name), peaks.query("compound_class == @name")[["rt1_min", "rt2_s"]])
        drawn = tagged(bars, name)
        assert [bar.get_width() for bar in drawn] == approx(list(shares.query("compound_class == @name")["amount"]))
        assert tuple(tagged(on_map, name)[0].get_facecolor()[0]) == drawn[0].get_facecolor()
    assert bars.axes[0].get_xlabel() == "Amount (ng)"
    ends = [bar.get_x() + bar.get_width() for bar in archive.plot_composition("classes").axes[0].patches]
    assert max(ends) == approx(100)


def test_a_calibration_curve_lies_on_its_standards_and_its_check(classes):
    figure = classes[0].plot_calibration("classes", compounds=["naphthalene"])
    curve, standards, check = (points(figure, gid) for gid in ("curve", "Standard", "Check"))
    assert (len(standards), len(check)) == (3, 1)
    for amount, ratio in (*standards, *check):
        assert np.interp(amount, *curve.T) == approx(ratio, rel=0.1)


def test_a_spectrum_is_mirrored_by_the_library_entry(classes):
    archive, truth = classes
    hit = archive.library_hits("classes", run="idle").query("rank == 2").iloc[0]
    figure = archive.plot_spectrum("classes", hit.peak_id, rank=2)
    library, measured = read_msp(truth.study_file.with_name("library.msp")), archive.spectrum(hit.peak_id)
    for gid, spectrum, sign in (
        ("measured", measured, 1),
        ("match", library.spectra[library.names.index(hit.hit)], -1),
    ):
        tips = [segment[1] for segment in tagged(figure, gid)[0].get_segments()]
        assert same_points(tips, np.c_[spectrum.mz, sign * 100 * spectrum.intensity / spectrum.intensity.max()])
    with pytest.raises(GcxgcError, match="no library hit of rank 99"):
        archive.plot_spectrum("classes", hit.peak_id, rank=99)


def test_without_a_library_a_spectrum_is_mirrored_by_its_template_peak(classes):
    archive = classes[0]
    archive.build_template("exhaust", run="idle")
    trial = {"match.templates": ["exhaust"], "classify.libraries": []}
    number = archive.process("classes", overrides=trial).analysis
    peak_id = archive.peaks("classes", "idle").sort_values("volume")["peak_id"].iloc[-5]
    figure = archive.plot_spectrum("classes", peak_id, analysis=number)
    ours, theirs = (np.array(tagged(figure, gid)[0].get_segments())[:, 1] for gid in ("measured", "match"))
    assert ours[ours[:, 1] > 5] == approx(theirs[theirs[:, 1] < -5] * [1, -1], abs=0.001)  # Templates round.
    assert any(text.startswith("Template exhaust@1: match") for text in texts(figure))


def test_the_matrix_is_symmetric_and_ordered_by_source(spill):
    archive, scores = spill
    ax = archive.plot_match_matrix("sources").axes[0]
    names, values = [label.get_text() for label in ax.get_yticklabels()], ax.images[0].get_array()
    assert names == ["seep-1", "well-1", "well-2"] and len(scores) == 3
    for pair in scores.itertuples():
        row, column = names.index(pair.run), names.index(pair.reference)
        assert values[row, column] == values[column, row] == pair.score


def test_score_curves_cross_the_threshold_at_the_scores(spill):
    archive, scores = spill
    comparison = archive.query("SELECT comparison_id FROM v_comparisons GROUP BY 1 HAVING count(*) = 3").iloc[0, 0]
    figure = archive.plot_thresholds("sources", comparison_id=comparison)
    drawn = points(figure, "curve")
    assert sorted(drawn[drawn[:, 0] == 1.65, 1]) == approx(sorted(scores["score"]))
    assert {"Same source", "Different sources", "τ = 1.65"} <= set(texts(figure))


def test_partitions_split_at_the_threshold_in_the_newest_comparison(spill):
    archive = spill[0]
    with pytest.raises(GcxgcError, match="`gcxgc compare sources --reference well-2`"):
        archive.plot_partitions("sources", "seep-1", reference="well-2")
    nodes = archive.compare("sources", "well-2", rt1_min=(18, 22), show="nodes").query("run == 'seep-1'")
    figure = archive.plot_partitions("sources", "seep-1")
    assert "well-2" in figure.get_suptitle() and "18 to 22 min" in figure.get_suptitle()
    for name, is_similar in (("Similar", True), ("Dissimilar", False)):
        corners = [(bar.get_center()[0], bar.get_y()) for bar in tagged(figure.axes[0], name)]
        assert same_points(corners, nodes.loc[nodes["is_similar"] == is_similar, ["rt1_min", "rt2_from_s"]])
        assert ((abs(np.log(points(figure.axes[1], name)[:, 1])) <= np.log(1.65)) == is_similar).all()


def test_profiles_run_in_the_true_order_and_mark_the_rise(marsh):
    archive, truth, heights = marsh
    ax = archive.plot_profiles("weathering", ions=[244]).axes[0]
    assert [label.get_text() for label in ax.get_xticklabels()] == list(truth.heights)
    assert same_points(points(ax, "profile"), heights[["weathering_rank", "relative_height"]].fillna(0))
    assert same_points(points(ax, "rise"), heights.query("is_increase")[["weathering_rank", "relative_height"]])


def test_the_persistence_graph_has_a_node_for_each_peak_and_the_ratios(marsh):
    archive, _, heights = marsh
    figure = archive.plot_persistence("weathering", 244)
    assert len(points(figure, "nodes")) == (heights["status"] == "detected").sum()
    ratios = sorted(text.get_text() for text in figure.axes[0].texts if text.get_text().startswith("×"))
    assert ratios == sorted(f"×{ratio:.2f}" for ratio in heights["ratio"].dropna())
    with pytest.raises(GcxgcError, match=r"only of 206, 220, 244.*`gcxgc weathering weathering`"):
        archive.plot_persistence("weathering", 57)


def test_1d_runs_are_lines_and_their_difference_is_aligned(marsh):
    archive = marsh[0]
    archive.process("weathering", stage="align")
    line = archive.plot_chromatogram("source-1", "raw", ions=[191]).axes[0].lines[0].get_xydata()
    pd.testing.assert_frame_equal(
        pd.DataFrame(line * [60, 1], columns=["time_s", "intensity"]),
        archive.trace("source-1", ions=[191]),
        check_dtype=False,
    )
    assert archive.alignments("weathering").query("run == 'source-3'")["before_rt1_min"].item() > 0.05
    change = archive.plot_difference("source-3", "source-1").axes[0].lines[0].get_ydata()
    # These are runs of one oil in different amounts, so once aligned their difference is a multiple of either.
    source, known = archive.trace("source-1", "resolved")["intensity"].to_numpy(), np.isfinite(change)
    assert np.corrcoef(change[known], source[known])[0, 1] > 0.95
