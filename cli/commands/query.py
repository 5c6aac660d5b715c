"""Creating an archive, and asking it questions."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from ..shared import archive_location, notify, open_archive, prints_table

if TYPE_CHECKING:
    from pandas import DataFrame

    from gcxgc_db.domain.rows import Rows


@click.command()
def init() -> None:
    """Create an empty archive. An existing one is left as it is.

    \b
    Example:
      gcxgc --db lab.db init
    """
    notify(f"The archive {open_archive(create=True).location} is ready.")


@click.command()
@click.argument("sql")
@prints_table
def query(sql: str) -> Iterator["Rows"]:
    """Run one read-only SQL statement. With - for SQL, read it from standard input.

    \b
    Example:
      gcxgc query "SELECT * FROM v_dt50 WHERE accepted" -o dt50.xlsx
    """
    from gcxgc_db.querying import query_rows

    return query_rows(archive_location(), _standard_input() if sql == "-" else sql)


@click.command()
@click.argument("view", required=False)
@prints_table
def views(view: str | None) -> "DataFrame":
    """List the views that a query can read, or explain the columns of one.

    \b
    Example:
      gcxgc views
      gcxgc views v_dt50
    """
    archive = open_archive()
    return archive.columns(view) if view else archive.views()


def _standard_input() -> str:
    """A saved query is UTF-8 or UTF-16, whatever the console's code page. That is only the last resort."""
    from gcxgc_db.formats.tables import decode_text
    from gcxgc_db.parameters.tables import TableSettings

    code_page = TableSettings(encoding="oem") if sys.platform == "win32" else TableSettings()
    return decode_text(sys.stdin.buffer.read(), "Standard input", code_page)


COMMANDS = [init, query, views]
