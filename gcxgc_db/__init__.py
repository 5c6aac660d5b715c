"""A relational archive for comprehensive two-dimensional gas chromatography."""

from typing import TYPE_CHECKING

from .errors import ArchiveError, GcxgcError, InputError, NotFoundError
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .archive import Archive

__all__ = ["Archive", "ArchiveError", "GcxgcError", "InputError", "NotFoundError", "__version__"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `gcxgc --help` and cluster workers do not wait for SQLAlchemy.
    if name == "Archive":
        from .archive import Archive

        return Archive
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
