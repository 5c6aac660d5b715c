"""`process` redoes only what is stale, and keeps every analysis."""

from collections import Counter
from hashlib import sha256

import pytest
from results import assert_same_results

from gcxgc_db import Archive, GcxgcError, InputError, NotFoundError, __version__
from gcxgc_db.engine import kept
from gcxgc_db.stages.detect import plan as detect_plan
from gcxgc_db.stages.detect import work as detect_work


def stale(archive):
    status = archive.status("small")
    return dict(status[status.state == "stale"][["stage", "reason"]].to_numpy())


def test_a_second_call_does_nothing(processed):
    done = processed.process("small")
    assert (done.computed, done.analysis) == ({}, 1)
    assert stale(processed) == {}


def test_a_changed_fit_parameter_redoes_only_the_fit(processed):
    processed.edit_study("small", {"fit.blank_share": 0.5})
    assert stale(processed) == {"fit": "blank_share: 0.01 → 0.5"}
    assert processed.process("small").computed == {"fit": 1}
    assert processed.history("small").changes.tolist()[1] == "fit.blank_share = 0.5"


def test_going_back_to_earlier_parameters_reuses_their_analysis(processed):
    processed.edit_study("small", {"fit.blank_share": 0.5})
    processed.process("small")
    processed.edit_study("small", {"fit.blank_share": None})
    done = processed.process("small")
    assert (done.computed, done.analysis, done.is_current) == ({}, 1, True)


def test_signals_are_read_once_as_far_as_there_is_room(new_archive, tmp_path, small_study, processed_file, monkeypatch):
    reads = Counter()
    read_trace = detect_work.read_trace

    def counted(session, run_id, chromatogram_id):
        reads[run_id] += 1
        return read_trace(session, run_id, chromatogram_id)

    monkeypatch.setattr(detect_work, "read_trace", counted)
    with new_archive(tmp_path / "lab.db") as archive, Archive(processed_file) as with_room:
        archive.import_study(small_study.study_file)
        points = archive.query("SELECT max(n_points) AS n FROM chromatogram").n[0]
        monkeypatch.setattr(kept, "MOST_SIGNAL_BYTES", 4.5 * points * 4)
        archive.process("small")
        assert_same_results(archive, with_room)
    assert list(reads.values()).count(1) == 4


def test_one_more_run_detects_and_stores_only_that_run(archive, study_folder, processed_file):
    sheet = study_folder / "samples.csv"
    whole = sheet.read_text()
    sheet.write_text("\n".join(line for line in whole.splitlines() if "d12-b" not in line))
    archive.import_study(study_folder / "study.toml")
    archive.process("small")
    sheet.write_text(whole)
    archive.import_study(study_folder / "study.toml")
    assert stale(archive)["detect"] == "diesel-d12-b is new"
    computed = archive.process("small").computed
    assert (computed["detect"], computed["align"], computed["measure"]) == (1, 1, 1)
    assert "atlas" not in computed
    for view, key in (("v_tracks_all", "constituent_id"), ("v_peaks_all", "peak_id")):
        volumes = archive.query(f"SELECT * FROM {view}").set_index(["analysis", "run", key]).corrected_volume
        assert volumes[1].count() > 100
        assert volumes[2][volumes[1].index].tolist() == pytest.approx(volumes[1].tolist(), rel=1e-12, nan_ok=True)
    parts = archive.query("SELECT count(*) AS n FROM step WHERE stage LIKE '%part' GROUP BY stage, run_id")
    assert parts.n.tolist() == [1] * 2 * len(archive.runs("small"))
    archive.prune(keep=0)
    assert archive.verify().empty
    archive.process("small", new_atlas=True)
    with Archive(processed_file) as all_at_once:
        assert_same_results(archive, all_at_once)


def test_a_revised_algorithm_makes_its_steps_stale(processed, monkeypatch):
    monkeypatch.setattr(detect_plan, "REVISION", detect_plan.REVISION + 1)
    assert stale(processed)["detect"] == "its algorithm was revised"
    assert stale(processed)["align"] == "follows detect"


def test_an_edited_day_redoes_no_detection_and_old_analyses_keep_the_old_day(processed):
    processed.edit_sample("diesel-d12-a", {"day": 13})
    assert not {"detect", "align"} & processed.process("small").computed.keys()
    days = processed.query("SELECT DISTINCT analysis, day FROM v_tracks_all WHERE run = 'diesel-d12-a' ORDER BY 1")
    assert days.day.tolist() == [12, 13]


def test_a_trial_does_not_become_current_until_it_is_used(processed, cli):
    before = processed.query("SELECT count(*) AS n FROM v_peaks").n[0]
    assert "Analysis 2 is a trial" in cli("process", "small", "--set", "detect.min_snr=200").stderr
    assert processed.query("SELECT count(*) AS n FROM v_peaks").n[0] == before
    assert [(row["is_current"], row["is_trial"]) for row in cli.table("history", "small")] == [
        (True, False),
        (False, True),
    ]
    cli("use", "small", 2)
    assert processed.query("SELECT count(*) AS n FROM v_peaks").n[0] < before
    assert processed.process("small").analysis == 1


def test_diff_gives_the_share_of_dt50s_that_move(processed, cli):
    for replicate in "ab":  # Doubling every day doubles every DT50.
        for day in (4, 12, 30):
            processed.edit_sample(f"diesel-d{day:02}-{replicate}", {"day": 2 * day})
    processed.process("small")
    rows = {row["item"]: row["after"] for row in cli.table("diff", "small")}
    assert (rows["diesel-d04-a day"], rows["median move"]) == ("8.0", "100.0%")
    assert rows["moved by more than 20%"].startswith("100.0%")
    assert {row["item"]: row["after"] for row in cli.table("diff", "small", 1, 2, "--threshold", 150)}[
        "moved by more than 150%"
    ] == "0.0% (0)"
    each = processed.diff_dt50s("small")
    assert each.change[each.accepted_before & each.accepted_after].median() == pytest.approx(1, abs=1e-3)


def test_a_stage_command_runs_only_what_it_needs(cli, small_study):
    cli("import", small_study.study_file)
    assert "completes it" in cli("align", "small").stderr
    states = {row["stage"]: row["state"] for row in cli.table("status", "small")}
    assert (states["align"], states["track"]) == ("up to date", "stale")
    assert cli.table("query", "SELECT count(aligned_rt1_min) AS n FROM v_peaks")[0]["n"] > 100
    assert "detect: " not in cli("fit", "small").stderr
    assert cli.table("query", "SELECT * FROM v_dt50 WHERE accepted")[0]["accepted"] is True


def test_a_stage_command_warns_of_the_results_that_it_drops(processed, cli):
    processed.contrast("small", "day")
    assert "no longer" not in cli("align", "small").stderr
    processed.edit_sample("diesel-d12-a", {"day": 13})
    assert "no longer" not in cli("align", "small", "--set", "fit.blank_share=0.2").stderr
    said = cli("align", "small").stderr
    assert "fit, contrast were out of date, so the current analysis no longer has them" in said
    assert "does not bring back what you asked for with `gcxgc contrast`" in said


def test_diff_passes_over_a_trial_that_was_left_behind(processed):
    def compared():
        return processed.diff("small").loc[0, ["before", "after"]].tolist()

    processed.process("small", overrides={"fit.blank_share": 0.5})
    assert compared() == ["1", "2"]
    processed.edit_study("small", {"fit.slow_max_residual": 0.3})
    processed.process("small")
    assert compared() == ["1", "3"]
    processed.process("small", overrides={"fit.blank_share": 0.5})
    processed.edit_study("small", {"fit.blank_share": 0.5, "fit.slow_max_residual": 0.4})
    processed.process("small")
    assert compared() == ["4", "5"]


def test_results_do_not_depend_on_the_number_of_jobs(archive, small_study, processed_file, monkeypatch):
    archive.import_study(small_study.study_file)
    monkeypatch.setattr("gcxgc_db.engine.workers.usable_cores", lambda: 5)
    archive.process("small", jobs=5)
    with Archive(processed_file) as default:
        assert_same_results(archive, default)


def test_process_all_carries_on_past_a_failing_study(processed, study_folder):
    file = study_folder / "study.toml"
    file.write_text(file.read_text().replace('"small"', '"broken"'))
    processed.import_study(file)
    processed.edit_run("broken/diesel-d04-a", {"modulation_period_s": 0.01})
    processed.edit_study("small", {"fit.blank_share": 0.5})
    with pytest.raises(GcxgcError, match=r"(?s)1 of 2 .*broken: .*diesel-d04-a"):
        processed.process_all()
    assert stale(processed) == {}


def test_mistakes_get_a_suggestion(processed):
    with pytest.raises(NotFoundError, match="Did you mean 'small'"):
        processed.process("smal")
    with pytest.raises(InputError, match="Did you mean 'min_snr'"):
        processed.process("small", overrides={"detect.min_sn": 3})
    with pytest.raises(InputError, match=r"detect\.min_snr: .*greater than 0"):
        processed.process("small", overrides={"detect.min_snr": -1})
    with pytest.raises(InputError, match="only one analysis"):
        processed.diff("small")


def test_provenance_names_files_parameters_versions_decisions_and_edits(processed, cli, small_study):
    mine, other = processed.dt50s("small", accepted=True).constituent_id[:2]
    cli("decision", "exclude", "small", "diesel-d04-a", "--reason", "the septum leaked")
    cli("decision", "reject", "small", mine, "--reason", "on a streak")
    cli("decision", "reject", "small", other, "--reason", "another matter")
    processed.edit_sample("diesel-d12-a", {"replicate": "z"}, reason="relabelled")
    processed.process("small")
    facts = [tuple(row.values()) for row in cli.table("provenance", "small", mine)]
    digest = sha256((small_study.study_file.parent / "raw/diesel-d12-a.cdf").read_bytes()).hexdigest()
    assert ("file", "diesel-d12-a", "diesel-d12-a.cdf", digest) in facts
    assert ("parameter", "detect", "log10_lambda", "4.5") in facts
    assert {fact[3] for fact in facts if fact[0] == "software"} == {f"gcxgc-db {__version__}"}
    assert [fact[3].partition(" (")[0] for fact in facts if fact[0] == "decision"] == [
        "the septum leaked",
        "on a streak",
    ]
    assert any(fact[0] == "edit" and "relabelled" in fact[3] for fact in facts)
    assert "decision" not in set(processed.provenance("small", int(mine), analysis=1).section)
