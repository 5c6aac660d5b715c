"""Taking our views down and putting them up again, while users' own views, triggers and grants stay."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, inspect, text
from sqlalchemy.exc import DBAPIError

from ...errors import ArchiveError
from . import create_views, view_names

DEPENDENT_OBJECTS = "2BP01"
COLUMNS = """
    SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute
    WHERE attrelid = to_regclass(:view) AND attnum > 0 ORDER BY attnum
"""
GRANTEE = "CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END"
# The statements that give a view its owner and its grants, on the whole and on single columns.
ACCESS = f"""
    SELECT format('ALTER VIEW %I OWNER TO %s', relname, CAST(relowner AS regrole)), 0 AS turn
    FROM pg_class WHERE oid = to_regclass(:view)
    UNION ALL
    SELECT format('GRANT %s %s ON %I TO %s %s', privilege_type, part, relname, {GRANTEE},
                  CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END), 1
    FROM pg_class, LATERAL (
        SELECT '' AS part, relacl AS acl
        UNION ALL
        SELECT format('(%I)', attname), attacl FROM pg_attribute WHERE attrelid = pg_class.oid
    ) AS parts, aclexplode(acl)
    WHERE oid = to_regclass(:view) AND grantee <> relowner
    ORDER BY turn
"""
# Those that take away what default privileges gave to a new view.
REVOKING = f"""
    SELECT DISTINCT format('REVOKE ALL ON %I FROM %s', relname, {GRANTEE})
    FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass(:view) AND grantee <> relowner
"""


@contextmanager
def views_taken_down(connection: Connection) -> Iterator[None]:
    """While the block runs no view of ours rests on a table, so tables can be altered. Then all are made anew."""
    with (_on_sqlite if connection.dialect.name == "sqlite" else _on_postgresql)(connection):
        yield


@contextmanager
def _on_sqlite(connection: Connection) -> Iterator[None]:
    """SQLite alters a table by replacing it, which drops its triggers, and fails while any view lacks its source."""
    ours = set(view_names())
    stored = connection.execute(
        text("SELECT type, name, sql FROM sqlite_master WHERE type IN ('view', 'trigger') ORDER BY type DESC, rowid")
    ).all()
    for kind, name, _ in reversed(stored):
        _run(connection, f"DROP {kind} {connection.dialect.identifier_preparer.quote_identifier(name)}")
    yield
    create_views(connection)
    for _, name, statement in stored:
        if name not in ours:
            _run(connection, statement)


@contextmanager
def _on_postgresql(connection: Connection) -> Iterator[None]:
    present = set(inspect(connection).get_view_names())
    kept: dict[str, list[str]] = {}
    access: dict[str, list[str]] = {}
    for view in filter(present.__contains__, view_names()):
        statements = list(connection.scalars(text(ACCESS), {"view": view}))
        if _dropped(connection, view):
            access[view] = statements
        else:
            kept[view] = _emptied(connection, view)
    yield
    try:
        create_views(connection, kept)
    except DBAPIError as error:
        if not kept:
            raise
        raise ArchiveError(
            f"Views or functions of your own build on {', '.join(kept)}, which cannot be rebuilt beneath them "
            f"({error.orig}). Drop yours, and make them again afterwards."
        ) from error
    for view, statements in access.items():
        for statement in [*connection.scalars(text(REVOKING), {"view": view}), *statements]:
            _run(connection, statement)


def _dropped(connection: Connection, view: str) -> bool:
    """Drop a view, unless something builds on it."""
    try:
        with connection.begin_nested():
            _run(connection, f"DROP VIEW {view}")
    except DBAPIError as error:
        if getattr(error.orig, "sqlstate", None) != DEPENDENT_OBJECTS:
            raise
        return False
    return True


def _emptied(connection: Connection, view: str) -> list[str]:
    """Leave a view its columns, but no source. Returns their names."""
    columns = connection.execute(text(COLUMNS), {"view": view}).all()
    nothing = ", ".join(f'CAST(NULL AS {kind}) AS "{name}"' for name, kind in columns)
    _run(connection, f"CREATE OR REPLACE VIEW {view} AS SELECT {nothing}")
    return [name for name, _ in columns]


def _run(connection: Connection, statement: str) -> None:
    """Run a statement as it stands: users' names may hold the signs that mark parameters."""
    connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
