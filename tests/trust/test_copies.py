"""Backups, copies between the databases, and sharing one study."""

import json

import duckdb
import pytest
from results import assert_same_results

from gcxgc_db import Archive, InputError
from gcxgc_db.models.catalog import Setup


def test_a_backup_leaves_out_unfinished_work_and_restores(processed, cli, cli_on, new_location, tmp_path):
    with processed._database.writing() as session:
        session.add(Setup(name="half-written", detector="FID"))
        session.flush()
        cli("db", "backup", tmp_path / "backup.db")
    assert [file.name for file in tmp_path.iterdir()] == ["backup.db"]
    assert "never overwrites" in cli.fails("db", "backup", tmp_path / "backup.db")
    cli_on(tmp_path / "backup.db")("db", "copy", place := new_location())
    with Archive(place) as restored:
        assert restored.setups().setup.tolist() == ["fid-old"]
        assert_same_results(restored, processed)
        assert restored.process("small").computed == {}
        assert restored.process("small", overrides={"detect.min_snr": 9}).analysis == 2


def test_a_copy_never_goes_into_an_archive_that_is_in_use(processed, processed_file, cli_on, location):
    assert "is not empty" in cli_on(processed_file).fails("db", "copy", location)


@pytest.fixture
def shared(processed, tmp_path):
    processed.process("small", overrides={"fit.blank_share": 0.5})
    processed.export_study("small", tmp_path / "shared")
    return tmp_path / "shared"


def test_a_shared_study_gives_equal_results_and_needs_no_processing(shared, processed, new_location):
    with Archive(new_location(), create=True) as other:
        other.receive_study(shared)
        assert_same_results(other, processed)
        assert other.history("small").equals(processed.history("small"))
        assert other.process("small").computed == {}
        assert other.verify().empty


def test_a_shared_study_is_readable_without_this_product(shared, processed):
    accepted = duckdb.sql(f"SELECT count(*) FROM '{shared}/views/v_dt50.parquet' WHERE accepted").fetchall()[0][0]
    assert accepted == len(processed.query("SELECT * FROM v_dt50 WHERE accepted"))
    total = duckdb.sql(f"SELECT sum(intensity) FROM '{shared}/blobs/*.parquet'").fetchall()[0][0]
    assert total == pytest.approx(processed.runs().total_signal.sum())


def test_a_shared_study_joins_what_the_archive_has(shared, processed, cli, tmp_path):
    assert "--name" in cli.fails("study", "import", shared)
    cli("study", "import", shared, "--name", "twin")
    assert processed.setups().runs.tolist() == [22]
    both = processed.query("SELECT constituent_id, dt50_days, compound, count(*) AS n FROM v_dt50 GROUP BY 1, 2, 3")
    assert set(both.n) == {2}
    cli("study", "export", "twin", tmp_path / "again")
    assert duckdb.sql(f"SELECT count(*) FROM '{tmp_path}/again/tables/run.parquet'").fetchall() == [(11,)]
    assert processed.verify().empty


def test_a_contradicting_setup_is_refused(shared, processed):
    processed.edit_setup("fid-old", {"modulation_period_s": 6})
    with pytest.raises(InputError, match=r"setup 'fid-old'.*modulation_period_s"):
        processed.receive_study(shared, name="twin")
    assert len(processed.studies()) == 1


def test_a_changed_folder_is_refused(shared, cli):
    manifest = json.loads((shared / "manifest.json").read_text())
    (shared / "tables/peak.parquet").write_bytes(b"PAR1")
    assert "tables/peak.parquet is missing or has changed" in cli.fails("study", "import", shared)
    (shared / "manifest.json").write_text(json.dumps(manifest | {"files": {"../outside.parquet": "0"}}))
    assert "../outside.parquet" in cli.fails("study", "import", shared)
    assert "not an exported study" in cli.fails("study", "import", shared / "tables")
