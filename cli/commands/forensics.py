"""Source comparison and weathering."""

from typing import TYPE_CHECKING, Any

import click

from ..shared import Command, analysis_option, open_archive, prints_table, processes

if TYPE_CHECKING:
    from pandas import DataFrame


def _takes_regions(command: Command) -> Command:
    for flag, name, text in (
        ("--rt2", "rt2_s", "Second-dimension limits in seconds."),
        ("--rt1", "rt1_min", "First-dimension limits in minutes. Repeat it to combine regions."),
    ):
        command = click.option(flag, name, type=float, nargs=2, multiple=True, metavar="FROM TO", help=text)(command)
    return command


@click.command()
@click.argument("study")
@click.option("--reference", metavar="RUN", help="The run to match all others with. Default: every pair.")
@_takes_regions
@click.option("--all-studies", is_flag=True, help="Search every run in the archive.")
@click.option(
    "--show",
    type=click.Choice(["scores", "sources", "thresholds", "nodes"]),
    default="scores",
    help="Scores (the default), their means by declared source, scores against τ, or the partitioned nodes.",
)
@analysis_option
@processes
@prints_table
def compare(study: str, reference: str | None, **options: Any) -> "DataFrame":
    """Score how well runs match as oils of one source, by their peak topography.

    Regions are read off in the study's run `positions_in`, by default its reference.

    \b
    Example:
      gcxgc compare sources --reference slick --rt1 17 28
    """
    return open_archive().compare(study, reference, **options)


@click.command()
@click.argument("study")
@click.option("--reference", metavar="RUN", required=True, help="The run whose peaks are moved.")
@click.option(
    "--drift",
    "drifts",
    type=(click.IntRange(0, 100), click.IntRange(0, 10_000)),
    multiple=True,
    metavar="MODULATIONS POINTS",
    help="The most that a peak moves. Repeatable. Default: 0 5, 1 10 and 2 20.",
)
@_takes_regions
@analysis_option
@processes
@prints_table
def perturb(study: str, reference: str, **options: Any) -> "DataFrame":
    """Test how much drift a source match survives, by moving each peak at random in 50 trials.

    \b
    Example:
      gcxgc perturb sources --reference slick --drift 1 10
    """
    return open_archive().perturb(study, reference, **options)


@click.command()
@click.argument("study")
@click.option("--ion", "ions", type=int, multiple=True, metavar="M/Z", help="Repeatable. Default: the study file's.")
@click.option(
    "--show",
    type=click.Choice(["profiles", "order", "increases", "dt50", "runs", "peaks"]),
    default="profiles",
    help="Each peak in each sample (the default), the samples' order, flagged rises, half-lives, "
    "each run's drift and hopane, or the peaks as found.",
)
@analysis_option
@processes
@prints_table
def weathering(study: str, **options: Any) -> "DataFrame":
    """Follow the peaks of single ions in 1D GC-MS from a source oil to its most weathered sample.

    \b
    Example:
      gcxgc weathering weathering --ion 244 --show increases
    """
    return open_archive().weathering(study, **options)


COMMANDS = [compare, perturb, weathering]
