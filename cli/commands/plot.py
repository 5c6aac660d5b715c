"""Figures."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..shared import NEW_FILE, Command, analysis_option, notify, open_archive

if TYPE_CHECKING:
    from matplotlib.figure import Figure

study_argument = click.argument("study")
series_option = click.option("--series", metavar="NAME", help="Only this series.")
compounds_option = click.option("--compound", "compounds", multiple=True, metavar="NAME", help="Only this. Repeatable.")
reference_option = click.option("--reference", metavar="RUN", help="Default: that of the newest comparison.")
comparison_option = click.option(
    "--comparison",
    "comparison_id",
    type=int,
    metavar="COMPARISON_ID",
    help="As in v_comparisons. Default: the newest that fits.",
)


@click.group()
def plot() -> None:
    """Draw a figure as PNG, SVG or PDF.

    \b
    Example:
      gcxgc plot dt50-map demo -o map.png
    """


def _figure(command: Callable[..., "Figure"]) -> click.Command:
    """Make a function that returns a figure a subcommand that writes it."""

    @wraps(command)
    def write(output: Path, dpi: int, **choices: Any) -> None:
        from gcxgc_db.reports.figures.style import file_format, save_figure

        file_format(output)  # Refuse a wrong name before the work.
        save_figure(command(**choices), output, dpi)
        notify(f"Wrote {output}.")

    drawn = plot.command(command.__name__.replace("_", "-"))(write)
    click.option("-o", "--output", type=NEW_FILE, required=True, help="A .png, .svg or .pdf file.")(drawn)
    click.option("--dpi", type=click.IntRange(50, 1200), default=300, help="Of pixel images. Default: 300.")(drawn)
    return analysis_option(drawn)


def _zooms(command: Command) -> Command:
    for flag, name, unit in (("--rt2", "rt2_s", "seconds"), ("--rt1", "rt1_min", "minutes")):
        command = click.option(flag, name, type=float, nargs=2, metavar="FROM TO", help=f"Zoom, in {unit}.")(command)
    return command


def _scales(command: Command) -> Command:
    command = click.option("--linear", is_flag=True, help="A linear colour scale, in which small peaks fade.")(command)
    return click.option("--max-signal", type=float, help="The top of the scale. Default: from what is in view.")(
        command
    )


@_figure
@click.argument("run")
@click.option(
    "--kind",
    type=click.Choice(["raw", "baseline", "corrected", "resolved", "fitted", "residual"]),
    multiple=True,
    help="As read; the baseline; less the instrument background (the default); less the whole baseline; the fitted "
    "peaks; or what those leave over. Repeat it for several panels.",
)
@click.option("--peaks", is_flag=True, help="Mark the peaks and the artefacts, and name the largest named peaks.")
@click.option("--artefacts", is_flag=True, help="Mark bleed lines, streaks, the solvent and spikes.")
@click.option("--regions", is_flag=True, help="Veil what lies outside the region, and outline the families.")
@click.option("--anchors", is_flag=True, help="Mark the anchors of the alignment.")
@click.option("--channel", metavar="NAME", help="Default: the channel that is analysed.")
@click.option("--ion", "ions", type=float, multiple=True, metavar="M/Z", help="Only this ion. Repeat it for a sum.")
@click.option("--mz-tolerance", type=click.FloatRange(0), help="Around each ion. Default: the whole mass.")
@_zooms
@_scales
def chromatogram(**choices: Any) -> "Figure":
    """Draw one run, with its peaks, artefacts, regions or anchors.

    \b
    Example:
      gcxgc plot chromatogram demo/diesel-d00-a --peaks -o run.png
    """
    return open_archive().plot_chromatogram(**choices)


@_figure
@study_argument
@series_option
@click.option("--day", "days", type=float, multiple=True, help="Only this day. Repeatable.")
@_zooms
@_scales
def time_series(**choices: Any) -> "Figure":
    """Draw each day's mean chromatogram, aligned and corrected.

    \b
    Example:
      gcxgc plot time-series demo --day 0 --day 60 -o days.png
    """
    return open_archive().plot_time_series(**choices)


@_figure
@click.argument("run")
@click.argument("other")
@_zooms
@_scales
def difference(**choices: Any) -> "Figure":
    """Draw RUN less OTHER, both aligned and corrected.

    \b
    Example:
      gcxgc plot difference demo/diesel-d14-a diesel-d00-a -o lost.png
    """
    return open_archive().plot_difference(**choices)


@_figure
@study_argument
@click.option("--run", metavar="RUN", help="Show this run's anchors. Default: a summary of every run.")
def alignment(**choices: Any) -> "Figure":
    """Draw how far runs are shifted, and what alignment leaves.

    \b
    Example:
      gcxgc plot alignment demo --run diesel-d60-a -o shifts.png
    """
    return open_archive().plot_alignment(**choices)


@_figure
@click.argument("study", required=False)
@compounds_option
def drift(**choices: Any) -> "Figure":
    """Draw the standards by date and set-up, in one study or in all.

    \b
    Example:
      gcxgc plot drift -o drift.png
    """
    return open_archive().plot_drift(**choices)


@_figure
@study_argument
@click.option("--run", "runs", multiple=True, metavar="RUN", help="Only this run. Repeatable.")
def evaporation(**choices: Any) -> "Figure":
    """Draw each run's evaporation curve through its standards.

    \b
    Example:
      gcxgc plot evaporation demo -o evaporation.png
    """
    return open_archive().plot_evaporation(**choices)


@_figure
@study_argument
@series_option
@click.option("--by-band", is_flag=True, help="A panel for each band of DT50.")
@click.option("--rejected", is_flag=True, help="Also mark the groups without an accepted DT50.")
@_zooms
def dt50_map(**choices: Any) -> "Figure":
    """Draw the half-lives over the first day's chromatogram.

    \b
    Example:
      gcxgc plot dt50-map demo --by-band -o bands.pdf
    """
    return open_archive().plot_dt50_map(**choices)


@_figure
@study_argument
@click.argument("constituent")
@series_option
def decay(**choices: Any) -> "Figure":
    """Draw a constituent's replicates, fit and interval.

    CONSTITUENT is a constituent_id of v_dt50, or the name of a compound.

    \b
    Example:
      gcxgc plot decay demo 100 -o decay.svg
    """
    return open_archive().plot_decay(**choices)


@_figure
@study_argument
@series_option
def mass_balance(**choices: Any) -> "Figure":
    """Draw the total, tracked and untracked mass against time.

    \b
    Example:
      gcxgc plot mass-balance demo -o mass.png
    """
    return open_archive().plot_mass_balance(**choices)


@_figure
@study_argument
@click.option("--response", metavar="NAME", help="As for `gcxgc fingerprint`. Default: a panel for each.")
@click.option("--components", type=int, nargs=2, default=(1, 2), metavar="X Y", help="Default: 1 2.")
@click.option("--colour-by", default="series", metavar="COLUMN", help="Of the sample sheet. Default: series.")
def pca(**choices: Any) -> "Figure":
    """Draw the principal components of a fingerprint.

    \b
    Example:
      gcxgc plot pca fingerprint -o pca.png
    """
    return open_archive().plot_pca(**choices)


@_figure
@click.argument("run")
@_zooms
def class_map(**choices: Any) -> "Figure":
    """Draw a run's peaks by compound class.

    \b
    Example:
      gcxgc plot class-map classes/idle -o classes.png
    """
    return open_archive().plot_class_map(**choices)


@_figure
@study_argument
@click.option(
    "--measure",
    type=click.Choice(["volume_percent", "amount_percent", "amount", "concentration"]),
    default="volume_percent",
    show_default=True,
    help="The column of v_composition.",
)
def composition(**choices: Any) -> "Figure":
    """Draw each sample's classes as a stacked bar.

    \b
    Example:
      gcxgc plot composition classes --measure amount -o composition.png
    """
    return open_archive().plot_composition(**choices)


@_figure
@study_argument
@compounds_option
def calibration(**choices: Any) -> "Figure":
    """Draw the calibration curves.

    \b
    Example:
      gcxgc plot calibration classes -o curves.pdf
    """
    return open_archive().plot_calibration(**choices)


@_figure
@study_argument
@click.argument("peak_id", type=int)
@click.option("--rank", type=int, default=1, help="Of the library hit. Default: 1, the best.")
def spectrum(**choices: Any) -> "Figure":
    """Draw a peak's spectrum against its library or template match.

    \b
    Example:
      gcxgc plot spectrum classes 12 -o spectrum.png
    """
    return open_archive().plot_spectrum(**choices)


@_figure
@study_argument
@click.argument("run")
@reference_option
@comparison_option
def partitions(**choices: Any) -> "Figure":
    """Draw where a run is similar to a reference, and where not.

    \b
    Example:
      gcxgc compare sources --reference slick
      gcxgc plot partitions sources neighbour-1 --reference slick -o partitions.png
    """
    return open_archive().plot_partitions(**choices)


@_figure
@study_argument
@reference_option
@comparison_option
def thresholds(**choices: Any) -> "Figure":
    """Draw the source match against the threshold τ.

    \b
    Example:
      gcxgc plot thresholds sources -o thresholds.png
    """
    return open_archive().plot_thresholds(**choices)


@_figure
@study_argument
@comparison_option
def match_matrix(**choices: Any) -> "Figure":
    """Draw the source match of every pair of runs.

    \b
    Example:
      gcxgc compare sources
      gcxgc plot match-matrix sources -o matrix.png
    """
    return open_archive().plot_match_matrix(**choices)


@_figure
@study_argument
@click.option("--ion", "ions", type=int, multiple=True, metavar="M/Z", help="Only this ion. Repeatable.")
def profiles(**choices: Any) -> "Figure":
    """Draw the degradation profiles of a weathering series.

    \b
    Example:
      gcxgc plot profiles weathering -o profiles.png
    """
    return open_archive().plot_profiles(**choices)


@_figure
@study_argument
@click.option("--ion", type=int, required=True, metavar="M/Z", help="The ion whose peaks are shown.")
@click.option("--rt1", "rt1_min", type=float, nargs=2, metavar="FROM TO", help="Only the peaks between these minutes.")
def persistence(**choices: Any) -> "Figure":
    """Draw the persistence graph of one ion of a weathering series.

    \b
    Example:
      gcxgc plot persistence weathering --ion 244 -o persistence.png
    """
    return open_archive().plot_persistence(**choices)


@_figure
@study_argument
@click.option("--by", metavar="COLUMN", help="Default: that of the only contrast.")
@_zooms
def contrast(**choices: Any) -> "Figure":
    """Draw a contrast as a volcano plot, and its hits on the chromatogram.

    \b
    Example:
      gcxgc contrast fingerprint --by series
      gcxgc plot contrast fingerprint --by series -o contrast.png
    """
    return open_archive().plot_contrast(**choices)


@_figure
@study_argument
@series_option
@click.option("--run", metavar="RUN", help="Default: the mean of the samples, on their first day.")
def blocks(**choices: Any) -> "Figure":
    """Draw the mass and the DT50 of each hydrocarbon block.

    \b
    Example:
      gcxgc blocks demo
      gcxgc plot blocks demo -o blocks.png
    """
    return open_archive().plot_blocks(**choices)


@_figure
@study_argument
@series_option
def verdicts(**choices: Any) -> "Figure":
    """Draw the DT50s against the thresholds for persistence.

    \b
    Example:
      gcxgc persistence demo
      gcxgc plot verdicts demo -o verdicts.png
    """
    return open_archive().plot_verdicts(**choices)


COMMANDS = [plot]
