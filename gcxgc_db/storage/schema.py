"""Creating an archive, checking its version, and upgrading it."""

from importlib.resources import files
from typing import TYPE_CHECKING

from sqlalchemy import Column, Connection, MetaData, PrimaryKeyConstraint, String, Table, inspect, text

from ..errors import ArchiveError
from .database import Database
from .views import create_views
from .views.rebuilding import views_taken_down

if TYPE_CHECKING:
    from alembic.config import Config
    from sqlalchemy.orm import Session

# The newest migration, repeated here so that opening an archive need not load Alembic. A test compares them.
REVISION = "0002"
# Not Alembic's default name, so that another program's database is never taken for ours.
VERSION_TABLE = "gcxgc_version"


def alembic_config(connection: Connection | None = None) -> "Config":
    """Alembic's settings for our migrations, on an open connection."""
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("gcxgc_db.migrations")).replace("%", "%%"))
    return config


def stored_revision(database: Database) -> str | None:
    """The archive's schema revision, or None for a missing or empty database. Refuses anyone else's."""
    if database.path and not database.path.exists():
        return None
    with database.explaining(), database.engine.connect() as connection:
        tables = inspect(connection).get_table_names()
        if VERSION_TABLE in tables:
            return str(connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}")))
    if tables:
        raise ArchiveError(f"{database} is not a gcxgc archive: it holds another program's tables. It was left alone.")
    return None


def readable_revision(database: Database) -> str:
    """The revision of an archive that this version can open or upgrade. Refuses a missing or a newer one."""
    revision = stored_revision(database)
    if revision is None:
        raise ArchiveError(
            f"There is no archive at {database}. Change to its folder or name it with --db. `gcxgc import` starts one."
        )
    if revision > REVISION:
        raise ArchiveError(
            f"{database} was written by a newer gcxgc (format {revision}; this one reads up to {REVISION}). "
            "Install that version. The archive was left alone."
        )
    return revision


def require_current(database: Database, *, create: bool = False) -> None:
    """Refuse anything but an archive of this version; with `create`, make one where there is nothing."""
    if create and stored_revision(database) is None:
        _create(database)
    if readable_revision(database) != REVISION:
        raise ArchiveError(f"{database} was written by an older gcxgc. Upgrade it with `gcxgc db upgrade`.")


def create_schema(session: "Session") -> None:
    """Make today's tables and views in an empty database. Migrations give the same, in four times as long."""
    from ..models import Base

    connection = session.connection()
    Base.metadata.create_all(connection, checkfirst=False)
    version = Table(
        VERSION_TABLE,
        MetaData(),
        Column("version_num", String(32)),
        PrimaryKeyConstraint("version_num", name=f"{VERSION_TABLE}_pkc"),  # As Alembic makes it.
    )
    version.create(connection)
    connection.execute(version.insert().values(version_num=REVISION))
    create_views(connection)


def migrate(database: Database, revision: str | None = None) -> None:
    """Apply the outstanding migrations and rebuild the views, in one transaction.

    An earlier `revision` gives that version's tables, without views.
    """
    from alembic import command

    from .row_hashes import store_missing_hashes

    # SQLite alters a table by replacing it, and with foreign keys on, that would delete the rows that refer to it.
    with database.writing(foreign_keys=False, keep_hashes=False) as session:
        connection = session.connection()
        if revision in (None, REVISION):
            with views_taken_down(connection):
                command.upgrade(alembic_config(connection), REVISION)
            store_missing_hashes(session)  # The first format had none.
        else:
            command.upgrade(alembic_config(connection), str(revision))
        if database.path and (dangling := session.execute(text("PRAGMA foreign_key_check")).first()):
            raise ArchiveError(f"Rows of {dangling[0]} refer to a {dangling[2]} that is missing.")


def _create(database: Database) -> None:
    if database.path and not database.path.parent.is_dir():
        raise ArchiveError(f"Cannot create {database}: the folder {database.path.parent} does not exist.")
    with database.locked():
        if stored_revision(database) is None:
            database.prepare_for_work()
            with database.writing(keep_hashes=False) as session:
                create_schema(session)
