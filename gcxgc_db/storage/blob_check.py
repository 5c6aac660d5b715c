"""Checking a blob against its key without fetching it."""

from hashlib import sha256
from typing import Any

from sqlalchemy import Integer, func, literal_column, select
from sqlalchemy.orm import Session

from ..models.signals import Blob

# Small enough to stay in the processor's cache between reading and hashing.
PIECE_BYTES = 2**17


def blob_is_intact(session: Session, key: str) -> bool:
    """Whether a blob is there, and still has the SHA-256 that is its key."""
    connection = session.connection()
    if connection.dialect.name != "sqlite":
        matches = func.encode(func.sha256(Blob.data), "hex") == Blob.sha256
        return bool(connection.scalar(select(matches).where(Blob.sha256 == key)))
    if (row := connection.scalar(select(literal_column("rowid", Integer)).where(Blob.sha256 == key))) is None:
        return False
    driver: Any = connection.connection.driver_connection
    digest = sha256()
    with driver.blobopen(Blob.__tablename__, "data", row, readonly=True) as blob:
        while piece := blob.read(PIECE_BYTES):
            digest.update(piece)
    return digest.hexdigest() == key
