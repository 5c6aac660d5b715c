"""Keeping outputs off the files that studies are made of."""

from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from ..errors import ArchiveError, InputError
from ..storage.database import Database, Location, default_location
from ..storage.sources import study_imported_from


class SourceGuard:
    """Objects to an output that would replace a file of one of an archive's studies."""

    def __init__(self, location: Location | None) -> None:
        self._location = location or default_location()

    def objection(self, path: Path) -> str | None:
        """What the file is, if it must stay."""
        if study_file := _study_file_naming(path):
            return f"a file of the study in {study_file.name}"
        # A command that needs no archive works without one.
        with suppress(ArchiveError), closing(Database(self._location)) as database:
            if database.path is None or database.path.is_file():
                with database.reading() as session:
                    if study := study_imported_from(session, path):
                        return f"a source file of study {study}"
        return None


def _study_file_naming(path: Path) -> Path | None:
    """This finds the files of a study that has been moved, or that is still to be imported."""
    from ..formats.study.paths import exists, resolve
    from ..formats.study.study_file import read_toml

    for candidate in path.parent.glob("*.toml"):
        with suppress(InputError, OSError):
            keys = read_toml(candidate)
            named = [candidate, *(resolve(path.parent, text) for text in _texts(keys))]
            if "samples" in keys and any(exists(each) and each.samefile(path) for each in named):
                return candidate
    return None


def _texts(value: object) -> Iterator[str]:
    """Every text in a study file, any of which may be a path."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value
