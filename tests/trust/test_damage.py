"""Damage is found, named and mended."""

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
        ("DELETE FROM group_member WHERE group_id = 7", "in group_member"),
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
