"""A simulated spill, from ANDI files to the views."""

from dataclasses import replace

import pandas as pd
import pytest

from gcxgc_db.errors import InputError, NotFoundError
from gcxgc_db.simulation.sources import INSTRUMENT, write_sources
from gcxgc_db.simulation.weathering import write_weathering

OTHER_INSTRUMENT = replace(
    INSTRUMENT, name="other", period_s=4.0, rate_hz=125.0, stretch=(0.96, 1.12), shift=(0.9, 0.2)
)


def keep_samples(spill, *names):
    sheet = pd.read_csv(spill.study_file.parent / "samples.csv")
    sheet[sheet["sample"].isin(names)].to_csv(spill.study_file.parent / "samples.csv", index=False)
    return spill.study_file


@pytest.fixture(scope="module")
def spill(tmp_path_factory):
    return write_sources(tmp_path_factory.mktemp("spill"), seed=1)


@pytest.fixture(scope="module")
def other_studies(tmp_path_factory):
    new = tmp_path_factory.mktemp
    return [
        keep_samples(write_sources(new("old"), 1, "old", OTHER_INSTRUMENT), "well-1", "seep-1", "neighbour-1"),
        keep_samples(write_sources(new("unrelated"), 2, "unrelated"), "well-1"),
        write_weathering(new("marsh")).study_file,
    ]


@pytest.fixture(scope="module")
def simulated(spill):
    return spill


def forbid_raw_signals(monkeypatch):
    monkeypatch.setattr(
        "gcxgc_db.storage.signals.PackedTrace.__init__", lambda *_, **__: pytest.fail("A raw signal was read.")
    )


def steps(lab):
    return len(lab.query("SELECT id FROM step"))


def test_process_stores_the_comparison_of_the_study_file(lab, spill):
    rows = lab.query("SELECT * FROM v_comparisons WHERE comparison_id = (SELECT MIN(step_id) FROM comparison)")
    assert set(rows.reference) == {"well-1"}
    assert set(rows.regions) == {"17 to 28 min"}
    assert set(rows.run[rows.score > 95]) == {"well-2", "well-3", "slick"}


@pytest.mark.parametrize("unknown", ["slick", "tarball"])
def test_an_unknown_matches_its_source_in_any_region_without_raw_signals(
    lab, where, spill, cli_on, monkeypatch, unknown
):
    forbid_raw_signals(monkeypatch)
    words = ["compare", "sources", "--reference", unknown, "--rt1", 15, 20, "--rt1", 22, 28, "--rt2", 0.2, 4]
    rows, stored = cli_on(where).table(*words), steps(lab)
    assert [row["score"] for row in rows] == sorted((row["score"] for row in rows), reverse=True)
    assert len(rows) == 8
    for row in rows:
        assert row["score"] > 95 if spill.source[row["run"]] == spill.source[unknown] else row["score"] < 80
    assert cli_on(where).table(*words) == rows
    assert steps(lab) == stored


def test_all_pairs_give_the_spread_within_and_between_sources(lab):
    pairs = lab.compare("sources")
    assert len({frozenset(pair) for pair in zip(pairs.reference, pairs.run, strict=True)}) == len(pairs) == 36
    spread = lab.compare("sources", show="sources")
    within = spread.source == spread.other_source
    assert spread.n_pairs.tolist() == [1, 4, 6, 1, 6, 3]
    assert spread.mean_score[within].min() > 95
    assert (spread.mean_score + spread.sd_score)[~within].max() < 80


def test_nodes_and_thresholds_add_up_to_the_score(lab):
    scores = lab.compare("sources", "slick").set_index("run").score
    nodes, curves = (lab.compare("sources", "slick", show=show) for show in ("nodes", "thresholds"))
    assert nodes[nodes.is_similar].groupby("run").weight.sum().to_dict() == pytest.approx(scores.to_dict())
    assert curves[curves.max_ratio == 1.65].set_index("run").score.to_dict() == scores.to_dict()
    assert curves.groupby("run").score.is_monotonic_increasing.all()
    strict = lab.compare("sources", "slick", overrides={"compare.max_ratio": 1.2}).set_index("run").score
    assert curves[curves.max_ratio == 1.2].set_index("run").score.to_dict() == strict.to_dict()


def test_a_numbered_analysis_gives_back_the_comparison_that_was_asked_of_it(lab):
    trial = {"compare.max_ratio": 1.2}
    numbers = [lab.process("sources", stage="compare", overrides=each).analysis for each in (None, trial)]
    for question in ({"reference": "slick"}, {"reference": "slick", "rt1_min": (18, 22)}):
        answers = [lab.compare("sources", **question, overrides=each) for each in (None, trial)]
        assert not answers[0].equals(answers[1])
        for number, answer in zip(numbers, answers, strict=True):
            pd.testing.assert_frame_equal(lab.compare("sources", **question, analysis=number), answer)
    with pytest.raises(NotFoundError, match="holds no such comparison"):
        lab.perturb("sources", "slick", drifts=[(7, 7)], analysis=numbers[0])


def test_the_perturbation_test_shows_where_a_match_breaks(lab, monkeypatch):
    monkeypatch.setattr("gcxgc_db.stages.compare.answering.TRIALS", 12)
    rows = lab.perturb("sources", "well-1", drifts=[(1, 10), (3, 40)], rt1_min=(20, 28))
    scores = rows.set_index(["drift2_points", "run"]).mean_score
    assert scores[10, "well-2"] > 90 > 70 > scores[10, "neighbour-1"]
    assert scores[40, "well-1"] < 60


def test_the_whole_archive_is_searched_across_setups(lab, other_studies, monkeypatch):
    for study_file in other_studies:
        lab.import_study(study_file)
    rows = lab.compare("sources", "slick", all_studies=True)
    old = rows[rows.run_study == "old"].set_index("run").score
    assert old["well-1"] > 90
    assert old.drop("well-1").max() < 80
    reasons = rows[rows.score.isna()].set_index("run_study").reason
    assert sorted(reasons.index) == ["unrelated", "weathering"]
    assert reasons["unrelated"].startswith("not comparable: its reference run cannot be aligned")
    assert lab.query("SELECT * FROM v_peaks WHERE study = 'old'").empty  # It was given no analysis.

    forbid_raw_signals(monkeypatch)
    stored = steps(lab)
    again = lab.compare("sources", "tarball", rt1_min=(15, 25), all_studies=True)
    assert set(again.run[:3]) == {"seep-1", "seep-2"}
    assert steps(lab) == stored + 1


def test_bad_questions_get_reasons(lab):
    assert lab.compare("sources", "slick", rt1_min=(80, 90)).reason.str.contains("0 nodes in the region").all()
    for options, message in (
        ({"reference": "slik"}, "Did you mean 'slick'"),
        ({"rt1_min": (30, 20)}, "first number must be below"),
        ({"rt1_min": [(1, 2)] * 3, "rt2_s": [(1, 2)] * 2}, "equally often"),
        ({"all_studies": True}, "needs `reference=`"),
    ):
        with pytest.raises(InputError, match=message):
            lab.compare("sources", **options)
    with pytest.raises(InputError, match="cannot be compared in that region"):
        lab.perturb("sources", "slick", rt1_min=(80, 90))


def test_nodes_carry_the_names_of_their_peaks(tmp_path, new_archive):
    study_file = keep_samples(write_sources(tmp_path), "well-1", "seep-1")
    with new_archive(tmp_path / "lab.db") as archive:
        archive.import_study(study_file)
        archive.process("sources", stage="detect")
        top = archive.query("SELECT * FROM v_peaks WHERE run = 'well-1' AND rt1_min > 18 ORDER BY height DESC").iloc[0]
        (tmp_path / "standards.csv").write_text(
            f"compound,role,rt1_min,rt2_s\nhopane,identity,{top.rt1_min},{top.rt2_s}\n"
        )
        study_file.write_text('standards = "standards.csv"\n' + study_file.read_text())
        archive.import_study(study_file)
        named = archive.compare("sources", "well-1", show="nodes").query("compound == 'hopane'")
        assert len(named) >= 3
        assert (abs(named.rt1_min - top.rt1_min) < 0.3).all()
        assert (abs(named.rt2_s - top.rt2_s) < 0.05).all()
