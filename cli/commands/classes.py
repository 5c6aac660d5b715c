"""Compound classes, library hits and amounts."""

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
    run_option,
    show_option,
)

if TYPE_CHECKING:
    from pandas import DataFrame

PEAK_ID = click.IntRange(1, 2**63 - 1)
QUANTIFY_TABLES = ["amounts", "composition", "calibrations", "calibration_points", "internal_standards", "recoveries"]

rule_option = click.option("--rule", metavar="NAME", help="Explain this rule, to see why it did not fire.")


@click.command()
@click.argument("file", type=EXISTING_FILE)
@click.option("--rules", type=EXISTING_FILE, help="A rule file. Default: the shipped rules.")
@click.option("--explain", "spectrum", metavar="SPECTRUM", help="Show the conditions behind one spectrum's class.")
@rule_option
@prints_table
def classify(file: Path, rules: Path | None, spectrum: str | None, rule: str | None) -> "DataFrame":
    """Give each spectrum in an MSP file a compound class. Needs no archive.

    For the peaks of a study, use `gcxgc identify`.

    \b
    Example:
      gcxgc classify unknowns.msp
      gcxgc classify unknowns.msp --explain "peak 17" --rule alkane
    """
    from gcxgc_db.archive import Archive

    if spectrum is not None:
        return Archive.explain_spectrum(file, spectrum, rules=rules, rule=rule)
    if rule is not None:
        raise click.UsageError("--rule goes with --explain. To use a rule file, give --rules.")
    return Archive.classify(file, rules=rules)


@click.group()
def rules() -> None:
    """The rules that give peaks their compound class.

    \b
    Example:
      gcxgc rules show
    """


@rules.command()
@click.argument("file", type=EXISTING_FILE, required=False)
@prints_table
def show(file: Path | None) -> "DataFrame":
    """Check a rule file and list its rules in the order in which they are tried. Default: the shipped rules.

    \b
    Example:
      gcxgc rules show my-rules.toml
    """
    from gcxgc_db.archive import Archive

    return Archive.rules(file)


@rules.command("list")
@prints_table
def list_rule_sets() -> "DataFrame":
    """List the versions of the rule sets that the archive holds.

    \b
    Example:
      gcxgc rules list
    """
    return open_archive().rule_sets()


@rules.command()
@click.argument("name", required=False)
@click.option("-o", "--output", type=NEW_FILE, required=True, help="A new .toml file.")
@click.option("--version", type=click.IntRange(1), help="Its version. Default: the latest.")
def export(name: str | None, output: Path, version: int | None) -> None:
    """Write a rule set to a new file, to read or edit.

    NAME is a rule set in the archive. Default: the shipped rules.

    \b
    Example:
      gcxgc rules export -o my-rules.toml
      gcxgc rules export diesel --version 1 -o old.toml
    """
    from gcxgc_db.archive import Archive

    if name is not None:
        open_archive().export_rules(name, output, version=version)
    elif version is not None:
        raise click.UsageError("--version goes with the NAME of a rule set.")
    else:
        Archive.export_shipped_rules(output)
    notify(f"Wrote {output}.")


@rules.command()
@click.argument("study")
@click.argument("peak_id", type=PEAK_ID)
@rule_option
@analysis_option
@prints_table
def explain(study: str, peak_id: int, rule: str | None, analysis: int | None) -> "DataFrame":
    """Say which rule fired for a peak and why, or else which came nearest.

    \b
    Example:
      gcxgc rules explain exhaust 1234
      gcxgc rules explain exhaust 1234 --rule alkane
    """
    return open_archive().explain_peak(study, peak_id, rule=rule, analysis=analysis)


@click.group()
def library() -> None:
    """Search your own MSP libraries.

    \b
    Example:
      gcxgc library hits exhaust
    """


@library.command()
@click.argument("study")
@run_option
@click.option("--peak", "peak_id", type=PEAK_ID, metavar="PEAK_ID", help="Only this peak.")
@analysis_option
@prints_table
def hits(study: str, **options: Any) -> "DataFrame":
    """List the ranked hits of a study's peaks in the libraries that its study file names.

    \b
    Example:
      gcxgc library hits exhaust --peak 1234
    """
    return open_archive().library_hits(study, **options)


@library.command()
@click.argument("file", type=EXISTING_FILE)
@click.argument("libraries", type=EXISTING_FILE, nargs=-1, required=True)
@prints_table
def search(file: Path, libraries: tuple[Path, ...]) -> "DataFrame":
    """Rank library hits for each spectrum in an MSP file. Needs no archive.

    \b
    Example:
      gcxgc library search unknowns.msp my-library.msp
    """
    from gcxgc_db.archive import Archive

    return Archive.search_libraries(file, libraries)


@click.command()
@click.argument("study")
@show_option(*QUANTIFY_TABLES)
@analysis_option
@processes
@prints_table
def quantify(study: str, **options: Any) -> "DataFrame":
    """Calibrate on the runs of kind `standard`, and give amounts per peak or per class.

    \b
    Example:
      gcxgc quantify exhaust -o amounts.xlsx
      gcxgc quantify exhaust --show composition
    """
    return open_archive().quantify(study, **options)


COMMANDS = [classify, rules, library, quantify]
