"""Processing studies, and their history."""

from typing import Any

import click

from ..shared import notify, open_archive, processes


@click.command()
@click.argument("study")
@processes
def process(study: str, **options: Any) -> None:
    """Bring every stage of a study up to date, redoing only what is stale.

    \b
    Example:
      gcxgc process gasoil
    """
    notify(str(open_archive().process(study, **options)))


COMMANDS = [process]
