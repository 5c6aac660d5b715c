"""The report."""

from pathlib import Path

import click

from ..shared import NEW_FILE, analysis_option, notify, open_archive


@click.command()
@click.argument("study")
@click.option("-o", "--output", type=NEW_FILE, required=True, help="The .html file to write.")
@analysis_option
def report(study: str, output: Path, analysis: int | None) -> None:
    """Write a study's findings, interactive map, quality checks and method as one HTML file.

    The file opens in any browser, offline, and can be sent to someone who has no archive.

    \b
    Example:
      gcxgc report demo -o demo.html
    """
    open_archive().report(study, output, analysis=analysis)
    notify(f"Wrote {output}.")


COMMANDS = [report]
