"""Keeping a command's output off its own input, and off the archive's sources even if it never opens the archive."""

from pathlib import Path

import click

from .shared import archive_location, has_open_archive


class CommandGuard:
    """Objects to an output that would replace what the running command reads."""

    def objection(self, path: Path) -> str | None:
        """What the file is, if it must stay."""
        if (context := click.get_current_context(silent=True)) is None:
            return None
        for parameter in context.command.params:
            if isinstance(parameter.type, click.Path) and parameter.type.exists:
                given = context.params.get(parameter.name or "")
                if any(each and path.samefile(each) for each in (given if isinstance(given, tuple) else [given])):
                    return "what this command reads"
        if has_open_archive():
            return None  # It has a guard of its own.
        from gcxgc_db.archive.guarding import SourceGuard

        return SourceGuard(archive_location()).objection(path)
