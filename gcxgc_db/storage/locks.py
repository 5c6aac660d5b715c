"""Keeping two commands from changing the same thing. Each lock ends with its process, so a crash leaves none."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zlib import crc32

from sqlalchemy import Connection, Engine, func, select, text

log = logging.getLogger(__name__)

# The first half of our PostgreSQL advisory lock keys, so that they meet nobody else's.
LOCK_SPACE = 0x67637867
# A lock's transaction waits or idles for as long as the work takes. Not every version has all of these settings.
NO_TIMEOUTS = """
    SELECT set_config(name, '0', true) FROM pg_settings
    WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout', 'statement_timeout', 'lock_timeout')
"""


@contextmanager
def file_lock(path: Path) -> Iterator[None]:
    """The one lock of a SQLite archive."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{path.resolve()}.lock", is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        log.info("Waiting for another command that is changing %s.", path)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def advisory_lock(engine: Engine, study: str | None, subject: str) -> Iterator[Connection]:
    """The lock of one study on PostgreSQL, or of the whole archive, and the connection that holds it.

    It belongs to an open transaction, because a pooler may hand a connection to someone else between transactions.
    """
    # Work on one study shares the archive-wide lock, so work on different studies runs side by side.
    wanted = [("_shared", 0), ("", crc32(study.encode()) // 2 or 1)] if study else [("", 0)]
    with engine.connect() as connection:
        try:
            connection.execute(text(NO_TIMEOUTS))
            for mode, key in wanted:
                if not connection.scalar(select(getattr(func, f"pg_try_advisory_xact_lock{mode}")(LOCK_SPACE, key))):
                    log.info("Waiting for another command that is changing %s.", subject)
                    connection.execute(select(getattr(func, f"pg_advisory_xact_lock{mode}")(LOCK_SPACE, key)))
            yield connection
        finally:
            connection.invalidate()  # This ends the transaction, whatever state the connection is in.
