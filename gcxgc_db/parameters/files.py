"""Parameters that name a file."""

from typing import Any

from pydantic import model_validator

from .base import Parameters
from .tables import DEFAULT_SETTINGS, TableSettings


class AttachedFile(Parameters):
    """A file that a parameter names. The study file gives its path; `import` keeps its content in the archive.

    The import also fills in the hash, so a step that has this among its parameters is stale when the content changes.
    """

    path: str
    sha256: str | None = None
    tables: TableSettings = DEFAULT_SETTINGS

    @model_validator(mode="wrap")
    @classmethod
    def _from_path(cls, given: Any, build: Any) -> Any:
        return build({"path": given} if isinstance(given, str) else given)
