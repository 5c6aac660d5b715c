"""Looking at alignments."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..shared import NEW_FILE, analysis_option, notify, open_archive, prints_table
from .export import export, run_option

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


@export.command("aligned")
@click.argument("run")
@click.option("-o", "--output", type=NEW_FILE, required=True, help="A .csv or .parquet file, a row per modulation.")
@click.option(
    "--kind",
    type=click.Choice(["corrected", "resolved"]),
    default="corrected",
    show_default=True,
    help="Less the instrument background, or less the whole baseline.",
)
@analysis_option
def export_aligned(run: str, output: Path, **choices: Any) -> None:
    """Write one run's image, warped into the reference's frame. Peaks keep their volumes.

    \b
    Example:
      gcxgc export aligned demo/diesel-d60-a -o aligned.csv
    """
    open_archive().export_aligned_image(run, output, **choices)
    notify(f"Wrote {output}.")


COMMANDS = [alignments, anchors]
