"""List, show, edit and remove."""

import numpy as np
import pytest
from sqlalchemy import func, select

from gcxgc_db import InputError, NotFoundError
from gcxgc_db.models import Base
from gcxgc_db.simulation.files import write_study


def filled_tables(archive):
    with archive.session() as session:
        return {name for name, t in Base.metadata.tables.items() if session.scalar(select(func.count()).select_from(t))}


def test_list_and_show(processed, cli):
    assert [len(cli.table(topic, "list")) for topic in ("study", "sample", "setup", "run")] == [1, 11, 1, 11]
    for topic, name, field, value in (
        ("study", "small", "detect.log10_lambda", "4.5"),
        ("sample", "small/diesel-d04-b", "day", "4.0"),
        ("setup", "fid-old", "runs", "11"),
        ("run", "diesel-d04-b", "n_points", "66000"),
    ):
        assert {row["field"]: row["value"] for row in cli.table(topic, "show", name)}[field] == value


def test_edits_are_logged_and_text_stays_text(processed, cli):
    cli(
        "sample",
        "edit",
        "diesel-d04-a",
        "replicate=007",
        "extra.site=Fjord",
        "collected=2024-03-01T12:00+02:00",
        "--reason",
        "typo",
    )
    row = cli.table("query", "SELECT * FROM v_runs WHERE run = 'diesel-d04-a'")[0]
    assert (row["replicate"], row["collected"], row["extra"]) == ("007", "2024-03-01T10:00:00", {"site": "Fjord"})
    edit = cli.table("query", "SELECT * FROM v_edits WHERE field = 'replicate'")[0]
    assert (edit["old_value"], edit["new_value"], edit["reason"]) == ("a", "007", "typo")


@pytest.mark.parametrize(("setting", "cause"), [("day=-1", "day"), ("kind=blanc", "'blank'"), ("dya=3", "'day'")])
def test_a_bad_edit_changes_nothing(processed, cli, setting, cause):
    assert cause in cli.fails("sample", "edit", "diesel-d04-a", "replicate=z", setting)
    assert processed.query("SELECT * FROM v_edits WHERE field = 'replicate'").empty


def test_correcting_a_rate_retimes_files_without_times(archive, tmp_path):
    np.savetxt(tmp_path / "a.txt", np.random.default_rng(0).normal(100, 1, 2001))
    setups = {"s": {"detector": "FID", "modulation_period_s": 2, "rate_hz": 100}}
    archive.import_study(write_study(tmp_path, "t", setups, [{"file": "a.txt", "sample": "a", "setup": "s"}]))
    archive.process("t")
    archive.edit_setup("s", {"rate_hz": 50})
    assert archive.runs().end_s[0] == pytest.approx(40)
    assert archive.status("t").state[0] == "stale"
    with pytest.raises(InputError, match="needs rate_hz"):
        archive.edit_setup("s", {"rate_hz": None})


def test_changing_the_reference_leaves_positions_where_they_were_read_off(processed):
    processed.edit_study("small", {"reference": "diesel-d00-b"})
    assert processed.studies().positions_in[0] == "diesel-d00-a"
    assert "detect" not in processed.process("small").computed


def test_a_name_that_two_studies_use_must_be_qualified(processed, study_folder):
    file = study_folder / "study.toml"
    file.write_text(file.read_text().replace('"small"', '"other"'))
    processed.import_study(file)
    with pytest.raises(NotFoundError, match="other/blank-d00"):
        processed.show_run("blank-d00")
    processed.remove_study("other")  # Its blobs are the first study's too.
    assert processed.verify().empty


def test_removing_asks_first_and_says_what_depends_on_it(processed, cli):
    message = cli.fails("run", "remove", "diesel-d04-a", input="n\n")
    assert "analyses: 1 (small 1 [current])" in message
    assert len(processed.runs()) == 11
    cli("run", "remove", "diesel-d04-a", input="y\n")
    assert (len(processed.runs()), len(processed.samples())) == (10, 10)
    assert processed.verify().empty
    done = processed.process("small")
    assert "detect" not in done.computed
    assert done.analysis == 2


def test_what_others_stand_on_cannot_be_removed(processed, cli):
    assert "is the reference run" in cli.fails("sample", "remove", "diesel-d00-a", "--yes")
    assert "11 of small" in cli.fails("setup", "remove", "fid-old", "--yes")


def test_removing_everything_leaves_only_the_log(processed):
    processed.remove_study("small")
    processed.remove_setup("fid-old")
    assert filled_tables(processed) == {"edit"}


def test_prune_keeps_the_current_analysis_raw_data_and_decisions(processed, cli):
    cli("decision", "exclude", "small", "diesel-d04-a", "--reason", "leak")
    processed.process("small")
    processed.process("small", overrides={"detect.min_snr": 50})
    cli("db", "prune", "--keep", 1, "--yes")
    assert processed.history("small").analysis.tolist() == [2, 3]
    assert processed.prune().steps > 20
    assert processed.history("small").analysis.tolist() == [2]
    assert processed.verify().empty
    assert processed.process("small").computed == {}
    assert "decision" in filled_tables(processed)
