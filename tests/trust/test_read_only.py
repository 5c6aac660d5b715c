"""Archives and installations in places where nothing may be written."""

import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from gcxgc_db import Archive, ArchiveError


@contextmanager
def read_only(*paths):
    modes = {path: path.stat().st_mode for path in paths}
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    try:
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def test_a_backup_needs_no_log_and_is_read_verified_and_restored_without_a_write(oil, cli_on, tmp_path):
    (disk := tmp_path / "disk #1").mkdir()
    oil.backup(backup := disk / "backup.db")
    assert backup.read_bytes()[18] == 1
    with read_only(backup, disk):
        cli = cli_on(backup)
        assert len(cli.table("dt50", "oil")) == len(oil.dt50s("oil"))
        cli("db", "verify")
        cli("db", "copy", tmp_path / "restored.db")
        assert list(disk.iterdir()) == [backup]
    assert (tmp_path / "restored.db").read_bytes()[18] == 2


def test_a_read_only_archive_is_read_leaves_nothing_and_refuses_changes(local_oil, cli_on, bench):
    local_oil.close()
    file, cli = Path(local_oil.location), cli_on(local_oil.location)
    with read_only(file):
        assert cli.table("query", "SELECT count(*) AS n FROM v_runs") == [{"n": 6}]
        assert "nothing to compute" in cli("process", "oil").stderr
        for words in (
            ["process", "oil", "--set", "fit.blank_share=0.3"],
            ["import", bench.file],
            ["run", "rename", "d7a", "x"],
        ):
            assert "It is read-only" in cli.fails(*words)
        assert not list(file.parent.glob("lab.db-*"))
    cli("run", "rename", "d7a", "x")


def test_read_only_files_that_another_program_left_do_not_block_writes(local_oil):
    local_oil.close()
    (left := Path(f"{local_oil.location}-shm")).touch(0o444)
    with Archive(local_oil.location) as archive:
        assert left.stat().st_mode & 0o200
        archive.edit_sample("d7a", {"day": 8})


def test_a_change_during_a_read_without_locks_is_noticed(local_oil):
    local_oil.close()
    with read_only(file := Path(local_oil.location)):
        reader = Archive(file)
    with reader, pytest.raises(ArchiveError, match="while it was being read"), reader.session() as session:
        session.connection()
        with closing(sqlite3.connect(file)) as writer:
            writer.executescript("CREATE TABLE mine AS SELECT zeroblob(100000)")


def test_routines_compile_where_they_cannot_be_cached(caplog):
    from gcxgc_db.methods.compiled import compiled

    scope = {}
    exec("def twice(x):\n    return 2 * x", scope)  # Numba finds no folder for code that has no file, either.
    assert compiled(scope["twice"])(21) == 42
    assert "NUMBA_CACHE_DIR" in caplog.text
