"""What differs, what a sample is made of, and what persists."""

from typing import TYPE_CHECKING, Any

import click

from ..shared import analysis_option, open_archive, prints_table, processes, show_option

if TYPE_CHECKING:
    from pandas import DataFrame


@click.command()
@click.argument("study")
@click.option("--by", required=True, metavar="COLUMN", help="A column of the sample sheet: groups, or a number.")
@click.option("--group", "groups", multiple=True, metavar="NAME", help="Only these groups, the baseline first.")
@click.option("--within", metavar="COLUMN", help="Compare only samples that agree in this column, such as batch.")
@click.option("--as-groups", is_flag=True, help="Take numbers as labels, instead of testing for a trend.")
@show_option("tested", "hits", "left_out", "means", "summary")
@analysis_option
@processes
@prints_table
def contrast(study: str, **options: Any) -> "DataFrame":
    """List the constituents that differ between groups of samples.

    The strongest come first. With `--by kind`, the samples are set against the blanks.
    From then on, `process` keeps the contrast up to date, and the report shows it.

    \b
    Example:
      gcxgc contrast fingerprint --by series
      gcxgc contrast fingerprint --by ripeness --within series --show hits
    """
    return open_archive().contrast(study, **options)


@click.command("forget-contrast")
@click.argument("study")
@click.option("--by", required=True, metavar="COLUMN", help="The column of the contrast.")
def forget_contrast(study: str, by: str) -> None:
    """Stop keeping a contrast up to date. Earlier analyses keep it.

    \b
    Example:
      gcxgc forget-contrast fingerprint --by series
    """
    open_archive().forget_contrast(study, by)


@click.command()
@click.argument("study")
@show_option("blocks", "families", "dt50")
@analysis_option
@processes
@prints_table
def blocks(study: str, **options: Any) -> "DataFrame":
    """Give mass percent by family and carbon number, and each block's DT50.

    Families are the outlines in [balance.families], or else the classes of the peaks.

    \b
    Example:
      gcxgc blocks demo -o blocks.xlsx
      gcxgc blocks demo --show dt50
    """
    return open_archive().blocks(study, **options)


@click.command()
@click.argument("study")
@show_option("constituents", "shares", "blocks")
@analysis_option
@processes
@prints_table
def persistence(study: str, **options: Any) -> "DataFrame":
    """Screen the DT50s against the P and vP thresholds.

    The study file gives `compartment` and `temperature_c` under [persistence]. PAHs and other named compounds come
    first. This is screening, and no legal finding.

    \b
    Example:
      gcxgc persistence demo
      gcxgc persistence demo --show shares
    """
    return open_archive().persistence(study, **options)


COMMANDS = [contrast, forget_contrast, blocks, persistence]
