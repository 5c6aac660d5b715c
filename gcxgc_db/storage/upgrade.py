"""Upgrading an archive that an older version wrote."""

import logging
from pathlib import Path

from ..errors import ArchiveError
from ..models.base import utc_now
from . import schema
from .copying import back_up_unchecked
from .database import Database

log = logging.getLogger(__name__)


def upgrade(database: Database) -> bool:
    """Back a SQLite archive up, then migrate it in one transaction. Returns whether it needed upgrading."""
    if schema.readable_revision(database) == schema.REVISION:
        return False
    with database.locked():
        database.prepare_for_work()
        revision = schema.readable_revision(database)
        if database.path:
            stamp = utc_now().strftime("%Y%m%dT%H%M%S")
            backup = Path(f"{database.path}.format-{revision}-{stamp}.bak")
            back_up_unchecked(database, backup)
            log.info("Backed up as %s.", backup)
        try:
            schema.migrate(database)
        except Exception as error:
            raise ArchiveError(f"The upgrade failed, and {database} is unchanged: {error}") from error
    return True
