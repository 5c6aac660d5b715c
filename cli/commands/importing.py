"""Bringing files in."""

from pathlib import Path

import click

from ..shared import EXISTING_FILE, notify, open_archive


@click.command("import")
@click.argument("study_file", type=EXISTING_FILE)
def import_study(study_file: Path) -> None:
    """Add what is new in a study file, and update what changed.

    \b
    Example:
      gcxgc import study.toml
    """
    notify(f"Imported {open_archive(create=True).import_study(study_file)}.")


COMMANDS = [import_study]
