"""Aligning a study of simulated peak tables, through the archive."""

import shutil

import numpy as np
import pandas as pd
import pytest
from alignment.samples import Oil, drifted, other_columns, placed, table

from gcxgc_db import Archive
from gcxgc_db.domain.image import wrap
from gcxgc_db.errors import InputError

ALIGNED = ["aligned_rt1_min", "aligned_rt2_s"]


class Study:
    def __init__(self, folder, archive):
        self.folder, self.archive, self.rows = folder, archive, []

    def add(self, name, peaks, setup="old", further=None, **facts):
        columns = {"rt1_min": peaks.rt1_min, "rt2_s": peaks.rt2_s, "volume": peaks.volume} | (further or {})
        pd.DataFrame(columns).to_csv(self.folder / f"{name}.csv", index=False)
        self.rows.append({"file": f"{name}.csv", "sample": name, "setup": setup, **facts})

    def align(self, reference="ref", top="", align=""):
        pd.DataFrame(self.rows).to_csv(self.folder / "samples.csv", index=False)
        setups = "".join(
            f'[setups.{name}]\ndetector = "FID"\nmodulation_period_s = {period}\n'
            for name, period in (("old", 5), ("new", 4))
        )
        text = f'name = "oil"\nsamples = "samples.csv"\nreference = "{reference}"\n{top}\n{setups}[align]\n{align}'
        (self.folder / "study.toml").write_text(text)
        self.archive.import_study(self.folder / "study.toml")
        self.computed = self.archive.process("oil", stage="align").computed
        return self.archive.alignments("oil").set_index("run")

    def aligned(self, run, view="v_peaks", where="TRUE"):
        """In the order of the run's own volumes."""
        sql = f"SELECT * FROM {view} WHERE run = :run AND {where} ORDER BY volume"
        return self.archive.query(sql, {"run": run})[ALIGNED].to_numpy(float)

    def warnings(self):
        return " ".join(self.archive.query("SELECT message FROM v_warnings").message)

    def write_anchors(self, run, anchors, reference, partners):
        times = np.c_[anchors, partners]
        frame = pd.DataFrame(times, columns=["rt1_min", "rt2_s", "reference_rt1_min", "reference_rt2_s"])
        frame.assign(run=run, reference=reference).to_csv(self.folder / "anchors.csv", index=False)


@pytest.fixture
def study(tmp_path, empty_file):
    """On SQLite alone, since routes do not depend on the database."""
    with Archive(shutil.copy(empty_file, tmp_path / "routes.db")) as archive:
        yield Study(tmp_path, archive)


def test_a_new_setup_a_new_run_and_a_new_reference(tmp_path, archive, cli):
    study = Study(tmp_path, archive)
    oil = Oil.of(0, 300)
    reference, late = oil.run(), oil.run(lambda points: drifted(other_columns(points)), 4.0)
    study.add("ref", reference)
    study.add("bridge", oil.run(other_columns, 4.0), "new", kind="bridge")
    study.add("after", late, "new")
    stranger = Oil.of(1, 30).run()
    study.add("stranger", stranger)
    found = study.align()
    assert found.route.to_dict() == {"after": "direct", "bridge": "direct", "ref": "reference", "stranger": "assumed"}
    assert found.via["after"] == "bridge"
    assert found.after_rt1_min["after"] < 0.01 < found.before_rt1_min["after"]
    true = oil.points[np.argsort(late.volume)]
    assert placed(study.aligned("after"), true) > 0.98
    assert study.aligned("stranger") == pytest.approx(stranger.points[np.argsort(stranger.volume)])
    assert "Run stranger has no anchors" in study.warnings() and "used as it is" in study.warnings()
    assert len(cli.table("anchors", "oil", "--run", "after")) == found.n_anchors["after"] > 280
    assert [row["n_anchors"] > 0 for row in cli.table("alignments", "oil")] == [True, True, False, False]

    study.add("added", oil.run(other_columns, 4.0), "new")
    study.align()
    assert study.computed == {"align": 2}, "the new run, and the stranger, which it might have helped"

    found = study.align("after")
    assert set(found.reference) == {"after"} and (found.route["stranger"], found.via["stranger"]) == ("assumed", "ref")
    assert placed(study.aligned("ref"), late.points[np.argsort(reference.volume)]) > 0.98
    assert placed(study.aligned("after", "v_peaks_all", "analysis = 1"), true) > 0.98


def test_a_run_that_shares_nothing_with_the_reference_is_chained(study):
    oil = Oil.of(2, 400)
    odd = np.arange(400) % 2 == 1
    last = oil.run(lambda points: drifted(drifted(points)), kept=~odd)
    study.add("ref", oil.run(kept=odd))
    study.add("middle", oil.run(drifted))
    study.add("last", last)
    assert tuple(study.align().loc["last", ["route", "via"]]) == ("chain", "middle")
    assert placed(study.aligned("last"), oil.points[~odd][np.argsort(last.volume)]) > 0.98
    study.archive.prune()
    assert study.align().is_aligned.all() and not study.computed
    found = study.align(align='via = {last = "middle"}')
    assert (found.route["last"], found.via["last"]) == ("chain", "middle") and study.computed == {"align": 1}
    assert placed(study.aligned("last"), oil.points[~odd][np.argsort(last.volume)]) > 0.98
    with pytest.raises(InputError, match="in a circle"):
        study.align(align='via = {last = "middle", middle = "last"}')
    with pytest.raises(InputError, match="Did you mean 'middle'"):
        study.align(align='via = {last = "midle"}')


def test_a_series_is_chained_through_its_first_run_unasked(study):
    oil = Oil.of(2, 400)
    odd = np.arange(400) % 2 == 1
    study.add("ref", oil.run(kept=odd), series="a", day=0)
    study.add("b-start", oil.run(drifted), series="b", day=0)
    study.add("b-end", oil.run(drifted, kept=~odd), series="b", day=30)
    assert tuple(study.align().loc["b-end", ["route", "via"]]) == ("chain", "b-start")


def test_listed_standards_align_a_blank_although_they_are_small_in_the_reference(study):
    oil = Oil.of(3, 2000)
    standards = np.arange(100, 2000, 450)
    oil.volumes[standards] = np.median(oil.volumes)
    blank = oil.run(drifted, kept=standards)
    study.add("ref", oil.run())
    study.add("blank", blank, kind="blank")
    assert study.align().route["blank"] == "assumed"
    listed = pd.DataFrame(oil.points[standards].round(2), columns=["rt1_min", "rt2_s"])
    listed.assign(compound=list("abcde"), role="internal").to_csv(study.folder / "standards.csv", index=False)
    assert study.align(top='standards = "standards.csv"').route["blank"] == "direct"
    assert study.computed == {"align": 1}
    assert placed(study.aligned("blank"), oil.points[standards][np.argsort(blank.volume)]) == 1


def test_runs_reach_the_reference_over_several_others_whatever_their_names(study):
    oil = Oil.of(8, 600)
    part = np.arange(600) % 5
    study.add("ref", oil.run(kept=part == 0))
    study.add("z", oil.run(drifted, kept=part <= 1))
    study.add("y", oil.run(lambda points: drifted(drifted(points)), kept=(part == 1) | (part == 2)))
    last = oil.run(other_columns, 4.0, (part == 2) | (part == 3))
    study.add("x", last, "new")
    study.add("w", oil.run(other_columns, 4.0, part == 3), "new")
    found = study.align()
    assert found.via.dropna().to_dict() == {"y": "z", "x": "y", "w": "x"}
    assert placed(study.aligned("x"), oil.points[(part == 2) | (part == 3)][np.argsort(last.volume)]) > 0.9


def test_a_refusal_gives_the_next_step_and_one_set_of_anchors_carries_the_setup(study):
    oil, other = Oil.of(4, 60), Oil.of(5, 60)
    other.points[:, 1] *= 0.7
    runs = {name: other.run(drifted, 4.0) for name in ("a", "b")}
    study.add("ref", oil.run())
    for name, run in runs.items():
        study.add(name, run, "new")
    study.add("blank", Oil.of(6, 2).run(drifted, 4.0), "new", kind="blank")
    found = study.align()
    assert found.is_aligned.to_dict() == {"a": False, "b": False, "blank": False, "ref": True}
    assert "tried against run ref" in found.reason["a"] and np.isnan(study.aligned("a")).all()
    assert "Run a could not be aligned and is left out" in study.warnings() and "anchors.csv" in study.warnings()

    partners = np.array([(rt1, (0.4, 2.0, 3.5)[n % 3]) for n, rt1 in enumerate(np.linspace(7, 47, 15))])
    study.write_anchors("b", drifted(partners), "ref", partners)
    found = study.align(align='anchors = "anchors.csv"')
    assert found.route.to_dict() == {"a": "chain", "b": "given", "blank": "assumed", "ref": "reference"}
    assert set(found.via.dropna()) == {"b"}
    assert placed(study.aligned("a"), other.points[np.argsort(runs["a"].volume)]) > 0.9


def test_a_linked_setup_loses_no_run_even_if_its_leader_and_all_neighbours_are_empty(study):
    oil = Oil.of(13, 200)
    lone = oil.run(other_columns, 4.0, slice(2))
    study.add("ref", oil.run())
    study.add("good", oil.run(other_columns, 4.0), "new", kind="blank")
    for number in range(8):
        study.add(f"empty-{number}", oil.run(other_columns, 4.0, slice(2)), "new")
    found = study.align().drop(["ref", "good"])
    assert set(zip(found.route, found.via, strict=True)) == {("assumed", "good")}
    assert "placed as run good is" in study.warnings()
    assert placed(study.archive.transform("oil/empty-0").forward(lone.points), oil.points[:2]) == 1


def test_a_run_without_anchors_is_tracked_as_far_off_as_its_setup_drifts(study):
    oil = Oil.of(14, 40)
    study.add("ref", oil.run())
    for name, drift in (("early", -0.1), ("late", 0.1)):
        study.add(name, oil.run(lambda points, drift=drift: points + np.array([drift, drift / 4])))
    study.add("sparse", oil.run(lambda points: points + np.array([0.15, 0.04]), kept=slice(3)))
    sparse = study.align().loc["sparse"]
    assert (sparse.route, sparse.n_anchors, sparse.is_aligned) == ("assumed", 0, True)
    assert (sparse.after_rt1_min, sparse.after_rt2_s) == pytest.approx((0.1, 0.03), abs=0.01)
    study.archive.process("oil")
    members = study.archive.query("SELECT run, group_id FROM v_tracks WHERE peak_id IS NOT NULL")
    assert members.groupby("group_id").size()[members.group_id[members.run == "sparse"]].tolist() == [4, 4, 4]


def test_a_run_is_retried_through_the_one_that_its_peaks_resemble(study):
    oil = Oil.of(15, 600)
    part = np.arange(600) % 4
    study.add("ref", oil.run(kept=part == 0))
    study.add("lost", oil.run(drifted, kept=part == 3))
    for name, further in (("neighbour", 1), ("next", 2), ("farthest", 3)):
        study.add(name, oil.run(drifted, kept=np.isin(part, [0, further])))
    assert tuple(study.align().loc["lost", ["route", "via"]]) == ("chain", "farthest")


def test_anchors_to_a_run_that_is_refused_say_so(study):
    oil, other = Oil.of(4, 60), Oil.of(5, 60)
    study.add("ref", oil.run())
    study.add("a", other.run(period_s=4.0), "new")
    study.add("b", other.run(drifted, 4.0), "new")
    partners = np.array([(10, 1.0), (20, 3.0), (30, 0.5), (40, 2.0)])
    study.write_anchors("b", drifted(partners), "a", partners)
    found = study.align(align='anchors = "anchors.csv"')
    assert found.reason["b"] == "its anchors lead to run a, which could not be aligned"
    assert not found.is_aligned[["a", "b"]].any() and "Correct the file align.anchors" in study.warnings()


def test_names_in_the_tables_link_two_samples_that_share_eight_small_peaks(study):
    oil, other = Oil.of(9, 400), Oil.of(10, 400)
    shared = np.argsort(oil.volumes)[:160:20]
    other.points[shared], other.volumes[shared] = oil.points[shared], np.quantile(other.volumes, 0.2)
    names = np.array([f"Peak {n}" for n in range(400)], object)
    names[shared] = ["hexanal", "limonene", "pristane", "phytane", "pyrene", "chrysene", "indole", "decanol"]
    run = other.run(lambda points: points * [1.03, 0.7] + [1, 0.2], 4.0)
    study.add("ref", oil.run(), further={"Name": names})
    study.add("run", run, "new", further={"Name": [name.upper() for name in names]})
    assert study.align().route["run"] == "direct"
    assert placed(study.archive.transform("oil/run").forward(run.points[shared]), oil.points[shared]) == 1


def test_a_ladder_on_each_setup_settles_which_alkane_is_which(study):
    rng = np.random.default_rng(0)
    alkanes = np.column_stack([np.arange(10, 60, 3.0), np.full(17, 0.5)])
    later = alkanes + np.array([3.1, 0.1])
    for name, setup, points in (("ref", "old", alkanes), ("run", "new", later)):
        study.add(name, table(points + rng.normal(0, 0.004, points.shape), np.ones(17)), setup)
    assert "two ways" in study.align().reason["run"]
    ladders = "".join(f"[match.ladders.{name}]\ncarbons = [10, 26]\n" for name in ("ref", "run"))
    assert study.align(align=ladders).is_aligned["run"]
    assert placed(study.archive.transform("oil/run").forward(later), alkanes) == 1


def test_the_region_keeps_the_search_off_contaminants_that_did_not_move_with_the_sample(study):
    oil, dirt = Oil.of(11, 80), Oil.of(12, 400)
    oil.points[:, 0] += 50
    dirt.volumes *= 1e4

    def dirty(peaks):
        background = dirt.run(period_s=4.0)
        return table(np.r_[peaks.points, background.points], np.r_[peaks.volume, background.volume])

    run = oil.run(lambda points: points * [1, 0.6] + [4, 0.3], 4.0)
    study.add("ref", dirty(oil.run()))
    study.add("run", dirty(run), "new")
    for region, is_right in (("", False), ("[region]\nrt1_min = [54, 110]\n", True)):
        study.align(align=region)
        assert (placed(study.archive.transform("oil/run").forward(run.points), oil.points) > 0.9) == is_right


def test_given_anchors_align_an_unrelated_sample_and_survive_a_change_of_reference(study):
    oil, other = Oil.of(4, 60), Oil.of(5, 60)
    reference, run = oil.run(), other.run(drifted)
    study.add("ref", reference)
    study.add("other", run)
    partners = np.array([(rt1, (0.4, 2.0, 4.0)[n % 3]) for n, rt1 in enumerate(np.linspace(7, 47, 15))])
    study.write_anchors("other", drifted(partners), "ref", partners)
    found = study.align(align='anchors = "anchors.csv"')
    assert (found.route["other"], found.n_anchors["other"]) == ("given", 15) and not study.warnings()
    assert placed(study.aligned("other"), other.points[np.argsort(run.volume)]) == 1

    study.align("other", align='anchors = "anchors.csv"')
    assert placed(study.aligned("ref"), drifted(oil.points)[np.argsort(reference.volume)]) == 1

    mistyped = drifted(partners)
    mistyped[7] = [28.9, 2.0]
    study.write_anchors("other", mistyped, "ref", partners)
    study.align(align='anchors = "anchors.csv"')
    assert "The anchor at 28.9 min in run other disagrees" in study.warnings()


def test_exported_anchors_can_be_given_back(tmp_path, archive, cli):
    study = Study(tmp_path, archive)
    oil = Oil.of(6, 200)
    run = oil.run(other_columns, 4.0)
    study.add("ref", oil.run())
    study.add("run", run, "new")
    study.align()
    cli("anchors", "oil", "-o", study.folder / "anchors.xlsx")
    assert study.align(align='anchors = "anchors.xlsx"').route["run"] == "given"
    assert placed(study.aligned("run"), oil.points[np.argsort(run.volume)]) > 0.97


def test_every_problem_in_an_anchors_file_is_named(study):
    for name in ("ref", "run"):
        study.add(name, table(wrap(Oil.of(7, 20).points, 5), np.arange(1.0, 21)))
    rows = ["run,rt1_min,rt2_s,reference,reference_rt1_min,reference_rt2_s", "rum,1,1,ref,1,1", "run,1,,ref,1,1"]
    (study.folder / "anchors.csv").write_text("\n".join([*rows, "run,2,1,run,2,1"]))
    with pytest.raises(InputError) as error:
        study.align(align='anchors = "anchors.csv"')
    for words in ("anchors.csv, row 2: the study has no run 'rum'", "row 3: rt2_s must be given", "row 4: run and"):
        assert words in str(error.value)
