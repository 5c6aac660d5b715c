"""Files that a study's parameters name, kept so that processing needs nothing but the archive."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from .base import Base, Signed, owned_by


class Attachment(Signed, Base):
    """One version of such a file. Earlier ones stay, because earlier analyses name them."""

    __tablename__ = "attachment"

    study_id: Mapped[int] = owned_by("study", primary_key=True, index=False)
    sha256: Mapped[str] = mapped_column(primary_key=True, doc="Of the file itself.")
    name: Mapped[str]
    blob_sha256: Mapped[str] = mapped_column(ForeignKey("blob.sha256"), index=True)
