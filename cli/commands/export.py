"""Getting chromatograms, peak tables and spectra out of the archive."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..shared import NEW_FILE, analysis_option, notify, open_archive, prints_table, run_option

if TYPE_CHECKING:
    from pandas import DataFrame


@click.group()
def export() -> None:
    """Write chromatograms, peak tables and spectra to files.

    \b
    Example:
      gcxgc export chromatogram demo/diesel-d00-a -o run.cdf
    """


@export.command()
@click.argument("run")
@click.option("-o", "--output", type=NEW_FILE, required=True, help="A .csv, .parquet or .cdf (ANDI) file.")
@click.option(
    "--kind",
    type=click.Choice(["raw", "corrected", "resolved", "fitted", "residual"]),
    default="raw",
    show_default=True,
    help="As read; less the instrument background; less the whole baseline; the fitted peaks; or what they leave.",
)
@click.option(
    "--layout",
    type=click.Choice(["trace", "matrix", "scans"]),
    default="trace",
    show_default=True,
    help="In CSV and Parquet, one row per point, per modulation or per ion.",
)
@click.option("--channel", metavar="NAME", help="Default: the channel that is analysed.")
@click.option("--ion", "ions", type=float, multiple=True, metavar="M/Z", help="Only this ion. Repeat it for a sum.")
@click.option("--mz-tolerance", type=click.FloatRange(0), help="Around each ion. Default: the whole mass.")
@analysis_option
def chromatogram(run: str, output: Path, **choices: Any) -> None:
    """Write one run's chromatogram. A raw MS run in ANDI has all its spectra.

    \b
    Example:
      gcxgc export chromatogram demo/diesel-d00-a --kind resolved -o resolved.csv
    """
    open_archive().export_chromatogram(run, output, **choices)
    notify(f"Wrote {output}.")


@export.command()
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
def aligned(run: str, output: Path, **choices: Any) -> None:
    """Write one run's image, warped into the reference's frame. Peaks keep their volumes.

    \b
    Example:
      gcxgc export aligned demo/diesel-d60-a -o aligned.csv
    """
    open_archive().export_aligned_image(run, output, **choices)
    notify(f"Wrote {output}.")


@export.command()
@click.argument("study")
@run_option
@analysis_option
@prints_table
def peaks(study: str, run: str | None, analysis: int | None) -> "DataFrame":
    """Print or write the peak table of a study or of one run.

    \b
    Example:
      gcxgc export peaks demo --run diesel-d00-a -o peaks.xlsx
    """
    return open_archive().peaks(study, run, analysis=analysis)


@export.command()
@click.argument("study")
@click.option("-o", "--output", type=NEW_FILE, required=True, help="An .msp file.")
@run_option
@click.option(
    "--kind",
    type=click.Choice(["apex", "average"]),
    default="apex",
    show_default=True,
    help="The spectrum at each peak's apex, or averaged over the peak.",
)
@analysis_option
def spectra(study: str, output: Path, **choices: Any) -> None:
    """Write the peaks' mass spectra as MSP, which NIST MS Search reads.

    \b
    Example:
      gcxgc export spectra classes -o spectra.msp
    """
    notify(f"Wrote {open_archive().export_spectra(study, output, **choices)} spectra to {output}.")


COMMANDS = [export]
