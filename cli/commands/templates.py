"""Templates and fingerprints."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..shared import (
    EXISTING_FILE,
    NEW_FILE,
    analysis_option,
    notify,
    open_archive,
    prints_table,
    processes,
    reads_table,
    show_option,
    yes_option,
)

if TYPE_CHECKING:
    from pandas import DataFrame

regions_option = click.option(
    "--regions", type=EXISTING_FILE, help="Polygons, one row per corner: region, rt1_min, rt2_s, compound_class."
)


@click.group()
def template() -> None:
    """Keep versioned patterns of peaks, which name peaks in any study on any set-up.

    NAME is a template's latest version, and NAME@2 its second. A study uses those in its [match] table.

    \b
    Example:
      gcxgc template build diesel --study gasoil
    """


@template.command()
@click.argument("name")
@click.option("--run", metavar="RUN", help="Take this run's peaks.")
@click.option("--study", metavar="STUDY", help="Take this study's reliable peaks.")
@click.option("--min-snr", type=click.FloatRange(0), default=100.0, show_default=True, help="Leave out weaker peaks.")
@click.option(
    "--reliable-share",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.5,
    show_default=True,
    help="The share of a study's runs in which a peak must be found.",
)
@click.option("--reported-names", is_flag=True, help="Trust the names in the run's vendor table.")
@prints_table
def build(name: str, **options: Any) -> "DataFrame":
    """Make a template from a processed run or study, with its names, classes and spectra.

    \b
    Example:
      gcxgc template build diesel --run gasoil/oil-d00-a
    """
    return open_archive().build_template(name, **options)


@template.command("import")
@click.argument("file", type=EXISTING_FILE)
@click.option("--name", help="Default: the name in the file, or else the file's own.")
@click.option(
    "--modulation-period-s",
    type=click.FloatRange(0, min_open=True),
    help="Of the set-up on which a list's times were read off.",
)
@regions_option
@reads_table
@prints_table
def import_(file: Path, **options: Any) -> "DataFrame":
    """Add an exported template (.json), or a list of peaks (a table, or .msp). Safe to repeat.

    \b
    Example:
      gcxgc template import volatiles.csv --modulation-period-s 4
    """
    return open_archive(create=True).import_template(file, **options)


@template.command()
@click.argument("name")
@click.option("-o", "--output", type=NEW_FILE, required=True, help="A .json, .csv, .xlsx or .msp file.")
def export(name: str, output: Path) -> None:
    """Write a template whole (.json) for another laboratory, or its peaks as a list.

    \b
    Example:
      gcxgc template export diesel@2 -o diesel.json
    """
    open_archive().export_template(name, output)
    notify(f"Wrote {output}.")


@template.command("list")
@prints_table
def list_() -> "DataFrame":
    """List every version of every template.

    \b
    Example:
      gcxgc template list
    """
    return open_archive().templates()


@template.command()
@click.argument("name")
@show_option("peaks", "regions")
@click.option("--regions", is_flag=True, help="The same as --show regions.")
@prints_table
def show(name: str, show: str, regions: bool) -> "DataFrame":
    """Show a template's peaks, or the corners of its regions.

    \b
    Example:
      gcxgc template show diesel
    """
    return open_archive().show_template(name, regions=regions or show == "regions")


@template.command()
@click.argument("name")
@click.argument("settings", metavar="[KEY=VALUE]...", nargs=-1)
@click.option("--peak", help="The number or compound of the peak whose columns are set.")
@click.option("--drop", multiple=True, metavar="PEAK", help="Leave out this peak. Can be repeated.")
@click.option("--add", type=EXISTING_FILE, help="Add the peaks of this list.")
@regions_option
@prints_table
def edit(name: str, settings: tuple[str, ...], **options: Any) -> "DataFrame":
    """Store a changed copy of a template as its next version. Earlier versions stay as they are.

    Keys are the columns of `template show`, or without --peak, description and modulation_period_s.
    An empty value clears one.

    \b
    Example:
      gcxgc template edit diesel --peak 12 compound=pristane compound_class=alkane
    """
    values = {}
    for setting in settings:
        key, equals, values[key] = setting.partition("=")
        if not equals:
            raise click.UsageError(f"'{setting}' has no value: write key=value.")
    return open_archive().edit_template(name, values, **options)


@template.command()
@click.argument("name")
@yes_option
def remove(name: str, yes: bool) -> None:
    """Remove NAME@VERSION, or every version of NAME. Refused while an analysis rests on it.

    \b
    Example:
      gcxgc template remove diesel@1
    """
    archive = open_archive()
    if not yes:
        click.confirm(
            f"Remove {', '.join(archive.remove_template(name, dry_run=True))} for good?", abort=True, err=True
        )
    notify(f"Removed {', '.join(archive.remove_template(name))}.")


@click.command()
@click.argument("study")
@click.option(
    "--show",
    type=click.Choice(["table", "matrix", "features", "values", "scores", "loadings", "retention", "errors"]),
    default="table",
    help="table (the default) has a row per feature, and matrix a row per run.",
)
@click.option(
    "--response",
    type=click.Choice(["volume", "ratio_to_standards", "percent_of_peaks", "percent_of_template"]),
    help="Default: volume for table and matrix, and all four elsewhere.",
)
@analysis_option
@processes
@prints_table
def fingerprint(study: str, **options: Any) -> "DataFrame":
    """Measure the same features in every run, normalise them, and find their principal components.

    \b
    Example:
      gcxgc fingerprint olive-oil --response percent_of_template -o features.xlsx
    """
    return open_archive().fingerprint(study, **options)


COMMANDS = [template, fingerprint]
