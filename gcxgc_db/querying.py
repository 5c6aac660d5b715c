"""One query, without `Archive`: loading its models and pandas takes several times as long as most queries do."""

from collections.abc import Iterator
from contextlib import closing

from .domain.rows import Rows
from .storage.database import Database, Location, default_location
from .storage.query import ROWS_PER_PART, run_query
from .storage.schema import require_current

__all__ = ["default_location", "query_rows"]


def query_rows(location: Location | None, sql: str) -> Iterator[Rows]:
    """What `Archive(location).stream(sql)` gives, as plain rows."""
    with closing(Database(location or default_location())) as database:
        require_current(database)
        yield from run_query(database, sql, {}, ROWS_PER_PART)
