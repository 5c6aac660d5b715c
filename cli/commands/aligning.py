"""Looking at alignments."""

from typing import TYPE_CHECKING

import click

from ..shared import analysis_option, open_archive, prints_table, run_option

if TYPE_CHECKING:
    from pandas import DataFrame


@click.command()
@click.argument("study")
@analysis_option
@prints_table
def alignments(study: str, analysis: int | None) -> "DataFrame":
    """Show how well each run is aligned to the reference, or why it is not.

    \b
    Example:
      gcxgc alignments demo
    """
    return open_archive().alignments(study, analysis=analysis)


@click.command()
@click.argument("study")
@run_option
@analysis_option
@prints_table
def anchors(study: str, run: str | None, analysis: int | None) -> "DataFrame":
    """List the anchors of the alignments, in the form that `align.anchors` takes.

    \b
    Example:
      gcxgc anchors demo --run diesel-d60-a -o anchors.csv
    """
    return open_archive().anchors(study, run, analysis=analysis)


COMMANDS = [alignments, anchors]
