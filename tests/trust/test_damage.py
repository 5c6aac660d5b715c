"""Damage is found, named and mended."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from results import assert_same_results
from sqlalchemy import select, text

from gcxgc_db import Archive, ArchiveError
from gcxgc_db.models.catalog import Run
from gcxgc_db.models.signals import Blob, Chromatogram, Segment

RUN = "diesel-d04-a"


def damage(archive, statement):
    with archive.session() as session:
        session.execute(text(statement))
        session.commit()


def flip_a_byte(archive):
    with archive.session() as session:
        blob = session.scalar(select(Blob).join(Segment).join(Chromatogram).join(Run).where(Run.name == RUN))
        blob.data = blob.data[:5000] + bytes([blob.data[5000] ^ 1]) + blob.data[5001:]
        session.commit()


def test_a_flipped_byte_is_caught_and_importing_again_repairs_it(processed, cli, small_study, tmp_path):
    assert "sound" in cli("db", "verify").stderr
    flip_a_byte(processed)
    result = cli.attempt("db", "verify")
    assert result.exit_code == 1
    assert RUN in result.stdout
    assert f"run small/{RUN} is damaged" in cli.fails("process", "small", "--set", "detect.min_snr=6")
    assert RUN in cli.fails("db", "backup", tmp_path / "backup.db")
    assert not (tmp_path / "backup.db").exists()
    cli("import", small_study.study_file)
    assert processed.verify().empty


def test_a_lost_segment_is_caught_and_repaired(processed, small_study):
    damage(processed, "DELETE FROM segment WHERE chromatogram_id = (SELECT max(id) FROM chromatogram)")
    assert "missing" in processed.verify().problem[0]
    with pytest.raises(ArchiveError, match="damaged"):
        processed.process("small", overrides={"detect.min_snr": 6})
    processed.import_study(small_study.study_file)
    assert processed.verify().empty


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("DELETE FROM peak WHERE id = 150", "in peak"),
        ("DELETE FROM atlas_member WHERE atlas_index = 7", "in atlas_member"),
        ("DELETE FROM analysis_step WHERE stage = 'track'", "Analysis 1 lacks"),
        ("DROP VIEW v_dt50", "v_dt50 is missing"),
    ],
)
def test_lost_results_are_caught_and_recomputed(processed, processed_file, statement, named):
    damage(processed, statement)
    assert processed.verify().problem.str.contains(named).any()
    processed.repair()
    processed.process("small")
    assert processed.verify().empty
    with Archive(processed_file) as original:
        assert_same_results(processed, original)


def test_a_broken_foreign_key_is_caught(processed):
    with processed._database.writing(foreign_keys=False) as session:
        if session.bind.dialect.name == "postgresql":
            session.execute(text("SET LOCAL session_replication_role = replica"))
        session.execute(text("DELETE FROM setup"))
    assert processed.verify().problem.tolist() == ["11 row(s) of run refer to a setup that is missing."]


def test_a_damaged_file_gets_a_message(processed_file, tmp_path, cli_on):
    data = bytearray(processed_file.read_bytes())
    data[-200_000:] = bytes(200_000)
    (tmp_path / "lab.db").write_bytes(data)
    result = cli_on(tmp_path / "lab.db").attempt("db", "verify")
    assert result.exit_code == 1
    assert "restore a backup" in result.output


@pytest.mark.parametrize(
    ("statement", "mend"),
    [
        ("UPDATE peak SET volume = volume / 2 WHERE id = 1", "--replace"),
        ("UPDATE peak_table SET has_spectra = TRUE", "--replace"),
        ("UPDATE kinetic_fit SET dt50_days = dt50_days * 1.0000001 WHERE id = 1", "db repair"),
        ("UPDATE step SET row_counts = 'garbage' WHERE stage = 'fit'", "db repair"),
        ("UPDATE step SET row_counts = '[1]' WHERE stage = 'collate'", "db repair"),
        ("UPDATE analysis_run SET day = 8 WHERE day = 7", "db repair"),
        ("UPDATE sample SET day = 8 WHERE name = 'd7a'", "--accept-changes"),
        ("DELETE FROM decision", "--accept-changes"),
    ],
)
def test_a_changed_value_is_caught_and_the_stated_remedy_mends_it(local_oil, cli_on, bench, tmp_path, statement, mend):
    cli = cli_on(local_oil.location)
    local_oil.annotate_constituent("oil", 5, "check")
    before = local_oil.dt50s("oil").dt50_days
    damage(local_oil, statement)
    local_oil.edit_sample("d7a", {"replicate": "a"})  # Work that goes on does not hide it.
    local_oil.annotate_constituent("oil", 6, "check")
    assert all(mend in remedy for remedy in local_oil.verify().remedy)
    assert "outside gcxgc" in cli.fails("db", "backup", tmp_path / "backup.db")
    assert "outside gcxgc" in cli.fails("db", "copy", tmp_path / "copy.db")
    assert not [*tmp_path.glob("*backup*"), *tmp_path.glob("*copy*")]
    if mend == "--replace":
        assert "--replace" in cli.fails("import", bench.file)
    else:
        cli("db", "repair", *[mend] * mend.startswith("--"))
    cli("import", bench.file, "--replace")
    local_oil.process("oil")
    assert local_oil.verify().empty
    assert local_oil.dt50s("oil").dt50_days.equals(before)
    assert local_oil.annotate_constituent("oil", 7, "check").decision[0] == 3


@pytest.mark.parametrize(("table", "name"), [("analysis", "number 1"), ("run", "late"), ("study", "oil")])
def test_what_was_deleted_whole_is_missed_even_once_its_id_is_used_again(oil, bench, table, name):
    shutil.copy(bench.folder / "d7a.csv", bench.folder / "late.csv")
    bench.change("samples.csv", "day\n", "day\nlate.csv,late,diesel,7\n")
    oil.import_study(bench.file)
    damage(oil, f"DELETE FROM {table} WHERE id = (SELECT max(id) FROM {table})")
    oil.import_study(bench.file)
    oil.process("oil")
    oil.remove_run("d14b")  # What we remove ourselves is not missed, and hides nothing.
    assert oil.verify().problem[0] == f"The {table} that was stored as {name} has been deleted outside gcxgc."
    oil.repair()
    assert oil.verify().empty == (table == "analysis")
    oil.repair(accept_changes=True)
    assert oil.verify().empty


@pytest.mark.parametrize("rows", ["analysis", "step WHERE stage = 'track'", "peak_group WHERE id = 3"])
def test_repair_finishes_a_deletion_that_ignored_foreign_keys(local_oil, rows):
    before = local_oil.dt50s("oil").dt50_days
    with closing(sqlite3.connect(local_oil.location)) as connection, connection:
        connection.execute(f"DELETE FROM {rows}")
    assert set(local_oil.verify().remedy) == {"run `gcxgc db repair`, then `gcxgc process`"}
    local_oil.repair()
    local_oil.process("oil")
    assert local_oil.verify().empty
    assert local_oil.dt50s("oil").dt50_days.equals(before)


def test_a_changed_time_axis_is_caught_and_cannot_be_accepted(processed, small_study):
    damage(processed, "UPDATE chromatogram SET interval_s = interval_s * 2 WHERE id = 3")
    processed.repair(accept_changes=True)
    assert "in chromatogram" in processed.verify().problem.item()
    processed.import_study(small_study.study_file, replace=True)
    assert processed.verify().empty


def test_a_failed_copy_leaves_no_archive(local_oil, location):
    damage(local_oil, "UPDATE peak SET volume = 1 WHERE id = 1")
    with pytest.raises(ArchiveError, match="Nothing was copied"):
        local_oil.copy(location)
    with pytest.raises(ArchiveError, match="There is no archive"):
        Archive(location)
