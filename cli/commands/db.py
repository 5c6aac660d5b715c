"""Care of the archive."""

from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..shared import (
    NEW_FILE,
    Command,
    archive_location,
    confirm_removal,
    notify,
    open_archive,
    prints_table,
    yes_option,
)

if TYPE_CHECKING:
    from pandas import DataFrame


@click.group()
def db() -> None:
    """Verify, back up, upgrade, copy and prune the archive.

    \b
    Example:
      gcxgc db verify
    """


def _fails_on_rows(command: Command) -> Command:
    @wraps(command)
    def judged(**options: Any) -> None:
        if count := len(command(**options)):
            raise click.ClickException(f"The archive has {count} problem{'s' * (count > 1)}.")
        notify("The archive is sound.")

    return judged


@db.command()
@_fails_on_rows
@prints_table
def verify() -> "DataFrame":
    """Check the database, every blob and every row, and list what is wrong.

    \b
    Example:
      gcxgc db verify
    """
    return open_archive().verify()


@db.command()
@click.option(
    "--accept-changes", is_flag=True, help="Take facts and decisions that another program changed to be right."
)
def repair(accept_changes: bool) -> None:
    """Drop damaged results, so that `process` makes them again. Raw data is never dropped.

    \b
    Example:
      gcxgc db repair
    """
    dropped = open_archive().repair(accept_changes=accept_changes)
    notify(f"Steps dropped: {dropped}. `gcxgc process --all` brings every study up to date.")


@db.command()
@click.argument("file", type=NEW_FILE)
def backup(file: Path) -> None:
    """Write a consistent, verified copy as one SQLite file, while others keep working.

    The file is itself an archive: open it with --db, or restore it with `db copy`.

    \b
    Example:
      gcxgc db backup lab-2026-12.db
    """
    open_archive().backup(file)
    notify(f"Wrote and verified {file}.")


@db.command()
@click.argument("target", metavar="PATH|URL")
def copy(target: str) -> None:
    """Copy the archive into a new one, between SQLite and PostgreSQL in either direction.

    \b
    Example:
      gcxgc --db lab.db db copy postgresql://USER@SERVER/gcxgc
    """
    open_archive().copy(target)
    notify("Copied and verified.")


@db.command()
def upgrade() -> None:
    """Upgrade an archive that an older version wrote. A SQLite file is backed up first.

    \b
    Example:
      gcxgc db upgrade
    """
    from gcxgc_db.archive import Archive

    notify("Upgraded." if Archive.upgrade(archive_location()) else "The archive is up to date.")


@db.command()
@click.argument("study", required=False)
@click.option("--keep", type=click.IntRange(0), default=0, help="Keep this many analyses beside the current one.")
@yes_option
def prune(study: str | None, keep: int, yes: bool) -> None:
    """Drop old analyses and unused blobs. Raw data and analysts' decisions always stay.

    \b
    Example:
      gcxgc db prune --keep 2
    """
    confirm_removal(partial(open_archive().prune, study, keep=keep), yes)


COMMANDS = [db]
