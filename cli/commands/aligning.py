"""Looking at alignments."""

from typing import TYPE_CHECKING

import click

from ..shared import analysis_option, open_archive, prints_table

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
      gcxgc alignments gasoil
    """
    return open_archive().alignments(study, analysis=analysis)


@click.command()
@click.argument("study")
@click.argument("run")
@analysis_option
@prints_table
def anchors(study: str, run: str, analysis: int | None) -> "DataFrame":
    """List the anchors of a run's alignment, in the form that `align.anchors` takes.

    \b
    Example:
      gcxgc anchors gasoil oil-d64-a -o anchors.csv
    """
    return open_archive().anchors(study, run, analysis=analysis)


COMMANDS = [alignments, anchors]
