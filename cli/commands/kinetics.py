"""Half-lives, mass balance, and the checks on standards."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..shared import EXISTING_FILE, analysis_option, notify, open_archive, prints_table, reads_table, show_option

if TYPE_CHECKING:
    from pandas import DataFrame


@click.command()
@click.argument("file", type=EXISTING_FILE)
@click.option(
    "--model",
    type=click.Choice(["sfo", "lag", "fomc", "dfop", "hs", "best"], case_sensitive=False),
    default="sfo",
    help="Default: sfo, single first order. best keeps it unless another has a lower χ² error and AICc (by 2).",
)
@click.option(
    "--non-detects",
    type=click.Choice(["measured", "half_limit", "focus"]),
    default="measured",
    help="Default: the measured value, or else half the limit. focus omits all but the first day of non-detects.",
)
@click.option(
    "--interval",
    type=click.Choice(["residuals", "bootstrap"]),
    default="residuals",
    help="How the 68% interval is found. Default: residuals.",
)
@reads_table
@prints_table
def kinetics(file: Path, **options: Any) -> "DataFrame":
    """Fit DT50s and DT90s to a table with the columns name, day and value. Needs no archive.

    Write a non-detect as <0.05, or as ND with a column `limit`.

    \b
    Example:
      gcxgc kinetics residues.csv --model best
    """
    from gcxgc_db.archive import Archive

    return Archive.kinetics(file, **options)


@click.command()
@click.argument("study")
@click.option("--series", help="Only this series.")
@click.option("--accepted/--rejected", default=None, help="Only these. Default: both.")
@analysis_option
@prints_table
def dt50(study: str, **options: Any) -> "DataFrame":
    """List each constituent's half-life, and why it was rejected if it was.

    \b
    Example:
      gcxgc dt50 gasoil --accepted -o dt50.xlsx
    """
    fits = open_archive().dt50s(study, **options)
    if fits.empty and options["accepted"] is None:
        notify(f"Nothing was fitted. `gcxgc status {study}` says why.")
    return fits


@click.command()
@click.argument("study")
@click.option(
    "--by",
    type=click.Choice(["dt50_band", "family", "carbon_number"]),
    multiple=True,
    default=["dt50_band"],
    help="Repeat it to cross two groupings. Default: dt50_band.",
)
@analysis_option
@prints_table
def shares(study: str, **options: Any) -> "DataFrame":
    """Give the number and mass share of constituents per DT50 band, family or carbon number.

    \b
    Example:
      gcxgc shares gasoil --by family --by dt50_band
    """
    return open_archive().dt50_shares(study, **options)


@click.command()
@click.argument("study")
@show_option("days", "fits")
@click.option("--fits", is_flag=True, help="The same as --show fits.")
@analysis_option
@prints_table
def balance(study: str, show: str, fits: bool, analysis: int | None) -> "DataFrame":
    """Give the total, tracked and untracked mass per day, or the fit with a lag to each.

    \b
    Example:
      gcxgc balance gasoil
    """
    archive = open_archive()
    if fits or show == "fits":
        return archive.mass_balance_fits(study, analysis=analysis)
    return archive.mass_balance(study, analysis=analysis)


@click.command("compare-series")
@click.argument("study")
@click.argument("series")
@click.argument("other")
@analysis_option
@prints_table
def compare_series(study: str, series: str, other: str, analysis: int | None) -> "DataFrame":
    """Put two series' half-lives side by side, constituent by constituent.

    \b
    Example:
      gcxgc compare-series gasoil VHGO SRGO
    """
    return open_archive().compare_series(study, series, other, analysis=analysis)


@click.group()
def check() -> None:
    """Check the standards, markers and corrections behind a study's volumes.

    \b
    Example:
      gcxgc check markers gasoil
    """


@check.command()
@click.argument("study")
@analysis_option
@prints_table
def standards(study: str, analysis: int | None) -> "DataFrame":
    """Show where each standard was expected and found in each run, and its volume.

    \b
    Example:
      gcxgc check standards gasoil
    """
    return open_archive().found_standards(study, analysis=analysis)


@check.command()
@click.argument("study")
@analysis_option
@prints_table
def evaporation(study: str, analysis: int | None) -> "DataFrame":
    """Show how much of each evaporation standard was left, as observed and as fitted.

    \b
    Example:
      gcxgc check evaporation gasoil
    """
    return open_archive().evaporation_checks(study, analysis=analysis)


@check.command()
@click.argument("study")
@analysis_option
@prints_table
def markers(study: str, analysis: int | None) -> "DataFrame":
    """Show how steady each marker is against the other added compounds.

    \b
    Example:
      gcxgc check markers gasoil
    """
    return open_archive().marker_checks(study, analysis=analysis)


@check.command()
@click.argument("study")
@analysis_option
@prints_table
def corrections(study: str, analysis: int | None) -> "DataFrame":
    """Show each run's evaporation constants and normalisation factor, or why it has none.

    \b
    Example:
      gcxgc check corrections gasoil
    """
    return open_archive().corrections(study, analysis=analysis)


COMMANDS = [kinetics, dt50, shares, balance, compare_series, check]
