"""The files that parameters name, to and from blobs."""

from hashlib import sha256

from sqlalchemy import update
from sqlalchemy.orm import Session

from ..domain.files import FileContent
from ..errors import InputError
from ..models.attachments import Attachment
from ..models.signals import Blob
from ..parameters.files import AttachedFile
from .blob_check import blob_is_intact


def store_attachment(session: Session, study_id: int, content: FileContent) -> None:
    """Keep a file with a study."""
    import pyarrow as pa

    from .blobs import encode_table, store_blob

    data = encode_table(pa.table({"content": pa.array([content.data], pa.large_binary())}))
    key = store_blob(session, data)
    session.execute(update(Blob).filter_by(sha256=key).values(data=data))  # This mends a copy that was damaged.
    digest = sha256(content.data).hexdigest()
    session.merge(Attachment(study_id=study_id, sha256=digest, name=content.name, blob_sha256=key))


def has_attachment(session: Session, study_id: int, digest: str) -> bool:
    """Whether a study holds a file with this SHA-256, undamaged."""
    stored = session.get(Attachment, (study_id, digest))
    return stored is not None and blob_is_intact(session, stored.blob_sha256)


def read_attachment(session: Session, study_id: int, file: AttachedFile) -> FileContent:
    """The content of a file that a parameter names."""
    from .blobs import decode_table, read_blob

    stored = session.get(Attachment, (study_id, file.sha256)) if file.sha256 else None
    if stored is None:
        raise InputError(f"{file.path} is not in the archive. Name it in the study file, and import that again.")
    table = decode_table(read_blob(session, stored.blob_sha256, f"the file {file.path}"))
    return FileContent(file.path, table["content"][0].as_py(), file.tables)
