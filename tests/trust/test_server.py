"""Users' own views and grants, connection poolers, and servers that end idle connections."""

import os
import re
import shutil
import socket
import subprocess
import threading
import time
from contextlib import closing
from pathlib import Path
from uuid import uuid4

import pytest
from sqlalchemy import make_url, text

from gcxgc_db import Archive, ArchiveError
from gcxgc_db.models.catalog import Setup
from gcxgc_db.storage import schema
from gcxgc_db.storage.database import Database

LOCKS = """
    SELECT pid FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE locktype = 'advisory' AND datname = current_database()
"""


def execute(location, *statements):
    with closing(Database(location)) as database, database.writing(keep_hashes=False) as session:
        for statement in statements:
            session.execute(text(statement))


@pytest.fixture
def server(oil_file, new_postgresql, clone):
    clone(oil_file, url := new_postgresql())
    return url


def test_own_views_outlive_a_repair(oil, location):
    execute(
        location,
        'CREATE VIEW "my 100%" AS SELECT * FROM v_dt50',
        'CREATE VIEW n AS SELECT count(*) AS n FROM "my 100%"',
    )
    oil.repair()
    assert oil.query("SELECT n FROM n").n[0] == len(oil.dt50s("oil")) > 0


def test_own_views_and_grants_outlive_the_upgrade_from_the_first_format(location):
    with closing(Database(location)) as database:
        schema.migrate(database, "0001")
    role, on_server = f"reader_{uuid4().hex}", "://" in location
    execute(
        location,
        # As the first format had them: on a table that is altered since, and with fewer columns than today.
        "CREATE VIEW v_decisions AS SELECT action, number AS decision, run_id IS NULL AS withdrawn FROM decision",
        "CREATE VIEW v_edits AS SELECT field, reason FROM edit",
        "CREATE VIEW mine AS SELECT decision FROM v_decisions",
        *[
            f"CREATE ROLE {role}",
            f"GRANT SELECT ON mine, v_decisions TO {role}",
            f"GRANT SELECT (field) ON v_edits TO {role}",
        ]
        * on_server,
    )
    Archive.upgrade(location)
    with Archive(location) as archive:
        assert archive.query("SELECT * FROM mine").empty
        assert "not_applied" in archive.decisions()
    if on_server:
        execute(location, f"SET LOCAL ROLE {role}", "SELECT * FROM mine, v_decisions", "SELECT field FROM v_edits")
        with pytest.raises(ArchiveError, match="permission denied"):
            execute(location, f"SET LOCAL ROLE {role}", "SELECT reason FROM v_edits")


def test_the_manuals_reader_reads_everything_and_changes_nothing(server, oil_file, cli_on):
    """The recipes are run as psql would run them, under names of this test's own."""
    page = (Path(__file__).parents[2] / "docs/server.md").read_text("utf-8")
    unique = uuid4().hex
    recipes = "".join(block for block in re.findall(r"```text\n(.*?)```", page, re.S) if "CREATE ROLE" in block)
    recipes = re.sub(r"\b(gcxgc_lab|gcxgc|chemist|reader)\b", rf"\1_{unique}", recipes)
    url = make_url(server).set(drivername="postgresql+psycopg")
    for line in filter(None, recipes.splitlines()):
        if line.startswith("\\connect"):
            url = url.set(database=line.split()[1])
        else:
            with closing(Database(url.render_as_string(False))) as database, database.engine.connect() as connection:
                connection.execution_options(isolation_level="AUTOCOMMIT").execute(text(line))
    chemist, reader = (
        url.set(username=f"{role}_{unique}", password="...", database=f"gcxgc_{unique}").render_as_string(False)
        for role in ("chemist", "reader")
    )
    cli_on(oil_file)("db", "copy", chemist)
    assert cli_on(reader).table("dt50", "oil")
    assert "lacks this right" in cli_on(reader).fails("run", "rename", "d7a", "x")


def test_flags_are_booleans_on_both_databases(oil, cli):
    for view, flag in (("v_kinetic_fits_all", "is_chosen"), ("v_kinetic_fits_all", "is_current")):
        assert {type(row[flag]) for row in cli.table("query", f"SELECT {flag} FROM {view}")} == {bool}


def test_a_lock_outlasts_the_servers_timeouts_and_its_loss_is_noticed(server):
    name = make_url(server).database
    settings = ("idle_session_timeout", "idle_in_transaction_session_timeout")
    execute(server, *(f"ALTER DATABASE {name} SET {setting} = 500" for setting in settings))
    with closing(Database(server)) as database, database.locked():
        time.sleep(1)
        with database.reading() as session:
            assert len(session.execute(text(LOCKS)).all()) == 1
            session.execute(text(f"SELECT pg_terminate_backend(pid, 5000) FROM ({LOCKS}) AS holders"))
        with pytest.raises(ArchiveError, match="kept other commands out was lost"), database.writing() as session:
            session.add(Setup(name="unguarded", detector="FID"))
    with Archive(server) as archive:
        assert archive.setups().setup.tolist() == ["fid"]


@pytest.fixture
def pooled(server, tmp_path):
    """The same archive through a PgBouncer of our own, on loopback, in transaction mode."""
    if not (program := shutil.which("pgbouncer", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))):
        pytest.skip("PgBouncer is not installed")
    url = make_url(server)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (settings := tmp_path / "pgbouncer.ini").write_text(
        f"[databases]\n* = host={url.host} port={url.port} user={url.username}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\n"
    )
    as_user = ["--user", "nobody"] if os.geteuid() == 0 else []
    with subprocess.Popen([program, *as_user, settings], stderr=subprocess.PIPE, text=True) as pooler:
        try:
            assert any("process up" in line for line in pooler.stderr)
            threading.Thread(target=pooler.stderr.read, daemon=True).start()
            yield url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        finally:
            pooler.terminate()


def test_through_a_pooler_a_lock_has_one_holder_and_ends_with_it(pooled, server, caplog):
    caplog.set_level("INFO", "gcxgc_db")
    with Archive(pooled) as first, Archive(pooled) as second:
        with first._database.locked("oil"):
            other = threading.Thread(target=second.exclude_run, args=("oil", "d7a"), kwargs={"reason": "leak"})
            other.start()
            while other.is_alive() and "Waiting for another command" not in caplog.text:
                time.sleep(0.01)
            assert first.decisions().empty
        other.join()
        assert "fit" in first.process("oil").computed
        assert first.verify().empty
        with first._database.locked():  # This would wait for ever if a lock had stayed behind in the pool.
            assert len(first.query(LOCKS)) == 1
