"""The migrated schema, and archives of other versions."""

import json
import shutil
import sqlite3
from contextlib import closing
from importlib.resources import files

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from results import assert_same_results
from sqlalchemy import inspect, text

from gcxgc_db import Archive, ArchiveError
from gcxgc_db.models import Base
from gcxgc_db.storage import schema
from gcxgc_db.storage.database import Database
from gcxgc_db.storage.ownership import owner_key
from gcxgc_db.storage.views import view_columns, view_names

NEXT = f"{int(schema.REVISION) + 1:04}"


def described(database):
    """All that a database tells of its tables and views, except the order of a table's columns."""
    with database.engine.connect() as connection:
        inspector = inspect(connection)
        parts = ("columns", "pk_constraint", "foreign_keys", "indexes", "unique_constraints", "check_constraints")
        found = {
            (table, part): sorted(json.dumps(item, default=str) for item in each) if isinstance(each, list) else each
            for part in parts
            for (_, table), each in getattr(inspector, f"get_multi_{part}")().items()
        }
        return found | {view: inspector.get_view_definition(view) for view in inspector.get_view_names()}


def test_migrations_give_the_schema_of_the_orm_and_of_a_new_archive(new_location):
    with closing(Database(new_location())) as migrated, closing(Database(new_location())) as new:
        schema.migrate(migrated)
        with migrated.engine.connect() as connection:
            options = {"version_table": schema.VERSION_TABLE, "compare_server_default": True}
            assert compare_metadata(MigrationContext.configure(connection, opts=options), Base.metadata) == []
        schema.require_current(new, create=True)
        assert described(new) == described(migrated)


def test_the_stated_revision_is_the_only_head():
    assert ScriptDirectory.from_config(schema.alembic_config()).get_heads() == [schema.REVISION]


def test_every_foreign_key_is_indexed():
    """Without an index, removing one row scans the whole of the other table."""
    for table in Base.metadata.sorted_tables:
        unique = [
            each for each in table.constraints if each.__visit_name__ in ("unique_constraint", "primary_key_constraint")
        ]
        leading = {each.columns.keys()[0] for each in [*table.indexes, *unique]}
        assert {key.column_keys[0] for key in table.foreign_key_constraints} <= leading, table.name


def test_every_id_is_a_foreign_key():
    """Sharing a study renumbers only those, so any other would come to mean another row. Constituents keep theirs."""
    ids = [column for table in Base.metadata.sorted_tables for column in table.c if column.name.endswith("_id")]
    loose = [str(column) for column in ids if not column.foreign_keys and "constituent" not in column.name]
    assert loose == ["inventory.subject_id"]  # It is never shared.


def test_only_known_tables_are_shared_by_all_studies():
    """Sharing a study links such rows by their natural key, so a new one needs thought."""
    shared = {table.name for table in Base.metadata.sorted_tables if owner_key(table) is None}
    assert shared == {"study", "setup", "compound", "blob", "template", "rule_set", "inventory"}


def test_each_view_of_all_analyses_has_its_twin(archive):
    with archive.session() as session:
        for name in (name for name in view_names() if name.endswith("_all")):
            twin = view_columns(session.connection(), name.removesuffix("_all"))
            assert set(view_columns(session.connection(), name)) == {*twin, "analysis", "is_current"}


@pytest.fixture
def next_version(monkeypatch, tmp_path):
    """Turns this into a later version of the product, with one more migration."""

    def install(*statements):
        folder = shutil.copytree(files("gcxgc_db.migrations"), tmp_path / "migrations")
        head = "import sqlalchemy as sa\nfrom alembic import op\n"
        head += f"revision, down_revision = {NEXT!r}, {schema.REVISION!r}\n"
        (folder / "versions/throwaway.py").write_text(
            head + "def upgrade():\n" + "".join(f" {s}\n" for s in statements)
        )
        monkeypatch.setattr(schema, "files", lambda _: folder)
        monkeypatch.setattr(schema, "REVISION", NEXT)

    return install


ALTER_STUDY = "with op.batch_alter_table('study') as t: t.alter_column('description', type_=sa.String(999))"


def test_an_older_archive_is_refused_until_it_is_upgraded(processed, processed_file, cli, next_version):
    with Archive(processed_file) as original:
        processed.close()
        next_version(ALTER_STUDY)
        assert "gcxgc db upgrade" in cli.fails("status")
        notices = cli("db", "upgrade").stderr
        assert_same_results(processed, original)
    assert processed.verify().empty
    assert "up to date" in cli("db", "upgrade").stderr
    if "://" not in cli.location:
        with closing(sqlite3.connect(notices.split("Backed up as ")[1].splitlines()[0][:-1])) as backup:
            assert backup.execute("SELECT version_num FROM gcxgc_version").fetchone()[0] < NEXT
            assert backup.execute("SELECT count(*) FROM v_runs").fetchone() == (11,)


def test_a_failing_migration_changes_nothing(processed, cli, next_version, monkeypatch):
    next_version("op.add_column('study', sa.Column('x', sa.Text))", "op.execute('DELETE FROM kinetic_fit')", "1 / 0")
    assert "is unchanged" in cli.fails("db", "upgrade")
    monkeypatch.undo()
    assert "x" not in processed.query("SELECT * FROM study")
    assert cli.table("db", "verify") == []


def test_a_study_exported_by_an_older_version_imports(processed_file, location, tmp_path, next_version):
    with Archive(processed_file) as original:
        original.export_study("small", tmp_path / "shared")
        next_version(ALTER_STUDY)
        with Archive(location, create=True) as newer:
            newer.receive_study(tmp_path / "shared")
            assert_same_results(newer, original)


def test_a_newer_archive_is_refused(archive, cli):
    with archive.session() as session:
        session.execute(text("UPDATE gcxgc_version SET version_num = '9999'"))
        session.commit()
    for words in (["status"], ["init"], ["db", "upgrade"]):
        assert "newer gcxgc" in cli.fails(*words)


@pytest.mark.parametrize("content", ["text", "database"])
def test_a_file_that_is_not_ours_is_left_untouched(tmp_path, cli_on, content):
    path = tmp_path / "theirs.db"
    if content == "text":
        path.write_text("sample,day\n" * 200)
    else:
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript("CREATE TABLE alembic_version (version_num); CREATE TABLE study (x)")
    before = path.read_bytes()
    for words in (["status"], ["init"], ["db", "upgrade"]):
        assert "not a gcxgc archive" in cli_on(path).fails(*words)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_a_mistyped_path_creates_nothing(tmp_path, cli_on):
    for words in (["status"], ["query", "SELECT 1"], ["process", "x"], ["db", "upgrade"], ["db", "verify"]):
        assert "There is no archive" in cli_on(tmp_path / "typo.db").fails(*words)
    assert list(tmp_path.iterdir()) == []


def test_awkward_characters_in_a_path(tmp_path):
    with Archive(tmp_path / "100% öl #1.db", create=True) as archive:
        assert archive.query("SELECT * FROM v_runs").empty
    assert (tmp_path / "100% öl #1.db").exists()
    with pytest.raises(ArchiveError, match="does not exist"):
        Archive(tmp_path / "no/such.db", create=True)
