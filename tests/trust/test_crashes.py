"""Real kills, a real Ctrl-C and a real file-size limit."""

import random
import signal
import subprocess
import sys
import time

import economies
import pytest
from results import assert_same_results
from sqlalchemy import text

from gcxgc_db import Archive
from gcxgc_db.storage import database

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # On Windows, that is as abrupt.


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def limit_files():
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))


def start(location, *words, **options):
    command = [sys.executable, "-m", "gcxgc_db", "--db", location, *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def count_rows(archive, table):
    with archive.session() as session:
        return session.scalar(text(f"SELECT count(*) FROM {table}"))


def interrupt(archive, command, table, how, rng):
    """Send a signal soon after the command has added a row to a table. Returns whether it was still running."""
    before = count_rows(archive, table)
    while command.poll() is None and count_rows(archive, table) == before:
        time.sleep(0.03)
    time.sleep(rng.uniform(0, 0.02))
    command.send_signal(how)
    assert "Traceback" not in command.communicate()[1]
    return command.returncode != 0


@pytest.mark.parametrize("how", [KILL, pytest.param(signal.SIGINT, marks=posix_only)], ids=["killed", "ctrl-c"])
def test_repeating_an_interrupted_command_finishes_the_job(archive, location, cli, small_study, processed_file, how):
    rng, stopped = random.Random(1), 0
    for words, tables in (
        (("import", small_study.study_file), ["run"]),
        (("process", "small"), ["step", "correction"] if how == KILL else ["alignment"]),
    ):
        for table in tables:
            command = start(location, *words, preexec_fn=None if how == KILL else heed_ctrl_c)
            stopped += interrupt(archive, command, table, how, rng)
            assert archive.verify().empty
        cli(*words)
    assert stopped >= 1 + (how == KILL)
    with Archive(processed_file) as undisturbed:
        assert_same_results(archive, undisturbed)


@posix_only
def test_a_full_disk_loses_nothing(tmp_path, cli_on, small_study, processed_file):
    location = str(tmp_path / "lab.db")
    Archive(location, create=True).close()
    for words in (("import", small_study.study_file), ("process", "small")):
        command = start(location, *words, preexec_fn=limit_files)
        message = command.communicate()[1]
        assert "The disk may be full" in message
        assert "Traceback" not in message
        with Archive(location) as archive:
            assert archive.verify().empty
        cli_on(location)(*words)
    with Archive(location) as archive, Archive(processed_file) as undisturbed:
        assert_same_results(archive, undisturbed)


@posix_only
def test_a_backup_onto_a_full_disk_names_the_backup(processed_file, tmp_path):
    message = start(processed_file, "db", "backup", tmp_path / "backup.db", preexec_fn=limit_files).communicate()[1]
    assert message.startswith(f"Error: {tmp_path / 'backup.db'}: ")
    assert "The disk may be full" in message
    assert list(tmp_path.iterdir()) == []


def test_two_people_at_once_neither_duplicate_nor_show_half_an_analysis(archive, location, small_study, processed_file):
    seen = set()
    for words in (("import", small_study.study_file), ("process", "small")):
        commands = [start(location, *words) for _ in range(2)]
        while any(command.poll() is None for command in commands):
            counts = archive.query(
                "SELECT (SELECT count(*) FROM v_peaks) AS peaks, (SELECT count(*) FROM v_dt50) AS fits"
            )
            seen.add(tuple(counts.iloc[0]))
            time.sleep(0.1)
        assert [(command.communicate(), command.returncode)[1] for command in commands] == [0, 0]
    assert len(seen - {(0, 0)}) <= 1
    assert len(archive.history("small")) == 1
    assert archive.verify().empty
    with Archive(processed_file) as alone:
        assert_same_results(archive, alone)
        assert len(archive.query("SELECT id FROM step")) == len(alone.query("SELECT id FROM step"))


def test_only_repeatable_work_is_committed_without_waiting_for_the_disk(new_archive, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "SYNCHRONOUS", economies.REAL_SYNCHRONOUS)
    with new_archive(tmp_path / "lab.db") as archive:
        levels = []
        for options in ({}, {"is_repeatable": True}, {}):
            with archive._database.writing(**options) as session:
                levels.append(session.scalar(text("PRAGMA synchronous")))
    assert levels == [2, 1, 2]  # FULL, NORMAL and FULL
