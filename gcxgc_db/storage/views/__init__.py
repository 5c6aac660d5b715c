"""The SQL views: one file each in this folder, named after the view and starting with a comment that describes it.

A file ending in `_all` covers every analysis and has the columns `analysis` and `is_current`.
Its twin for the current analysis is derived from it.
"""

from importlib.resources import files

from sqlalchemy import Connection, text

ANALYSIS_COLUMNS = ("analysis", "is_current")


def definitions() -> dict[str, str]:
    """The SELECT statement of each view that has a file."""
    found = [file for file in files(__name__).iterdir() if file.name.endswith(".sql")]
    return {file.name.removesuffix(".sql"): file.read_text("utf-8") for file in sorted(found, key=lambda f: f.name)}


def view_names() -> list[str]:
    """Every view, each twin ahead of the view that it is derived from."""
    return list(dict.fromkeys(twin for name in definitions() for twin in (name.removesuffix("_all"), name)))


def view_columns(connection: Connection, view: str) -> list[str]:
    """The columns of a view, in order."""
    return list(connection.execute(text(f"SELECT * FROM {view} LIMIT 0")).keys())


def create_views(connection: Connection) -> None:
    """Create every view. None may build on another file's view."""
    for name, statement in definitions().items():
        connection.execute(text(f"CREATE VIEW {name} AS\n{statement}"))
        if name.endswith("_all"):
            columns = ", ".join(f'"{c}"' for c in view_columns(connection, name) if c not in ANALYSIS_COLUMNS)
            twin = name.removesuffix("_all")
            connection.execute(text(f"CREATE VIEW {twin} AS SELECT {columns} FROM {name} WHERE is_current"))


def drop_views(connection: Connection) -> None:
    """Drop our views, and leave the users' own."""
    for name in view_names():
        connection.execute(text(f"DROP VIEW IF EXISTS {name}"))
