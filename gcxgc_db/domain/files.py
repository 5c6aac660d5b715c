"""A file that is held in memory."""

from dataclasses import dataclass

from ..parameters.tables import DEFAULT_SETTINGS, TableSettings


@dataclass(frozen=True)
class FileContent:
    """A file's bytes, its name for messages, and the settings with which to read it as a table."""

    name: str
    data: bytes
    settings: TableSettings = DEFAULT_SETTINGS
