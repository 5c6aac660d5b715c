"""A file that is held in memory, and what a reader made of a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..parameters.tables import DEFAULT_SETTINGS, TableSettings

NAMED_COLUMNS = 6


@dataclass(frozen=True)
class FileContent:
    """A file's bytes, its name for messages, and the settings with which to read it as a table."""

    name: str
    data: bytes
    settings: TableSettings = DEFAULT_SETTINGS


@dataclass(frozen=True)
class Layout:
    """What a file was taken for, so that the user can be told."""

    name: str
    """Such as `an EZChrom export`."""
    used: Mapping[str, str] = field(default_factory=dict)
    """For the heading of each column that was read, what it was read as."""
    unused: tuple[str, ...] = ()
    """The headings of the other columns."""

    def __str__(self) -> str:
        uses = ", ".join(
            f"'{heading}'" + (f" as {use}" if use != heading else "") for heading, use in self.used.items()
        )
        text = f"{self.name}, with {uses}" if uses else self.name
        others = ", ".join(f"'{heading}'" for heading in self.unused[:NAMED_COLUMNS])
        more = f" and {len(self.unused) - NAMED_COLUMNS} more" if len(self.unused) > NAMED_COLUMNS else ""
        return f"{text}; other columns: {others}{more}" if others else text
