"""Looking at a file before it is imported."""

import sys
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from ..shared import NEW_FILE, notify, reads_table

POSITIVE = click.FloatRange(0, min_open=True)


def _parse_columns(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if wrong := next((each for each in given if "=" not in each), None):
        raise click.BadParameter(f"'{wrong}' is not KEY=HEADING, as in volume=Area.")
    return dict(each.split("=", 1) for each in given)


@click.command("inspect")
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@reads_table
@click.option("--channel", help="One signal of several.")
@click.option("--detector", help="The set-up's detector, which picks among the peaks of several.")
@click.option("--period", "modulation_period_s", type=POSITIVE, help="The modulation period in seconds.")
@click.option("--rate", "rate_hz", type=POSITIVE, help="Points per second, for a file without times.")
@click.option(
    "--column",
    "peak_columns",
    multiple=True,
    metavar="KEY=HEADING",
    callback=_parse_columns,
    help="As in peak_columns.",
)
@click.option("--picture", type=NEW_FILE, help="Also draw it, into a .png, .svg or .pdf file.")
@click.option("--format", "form", type=click.Choice(["table", "csv", "json"]), help="Default: table.")
def inspect_file(file: Path, form: str | None, **options: Any) -> None:
    """Say how a file would be read: its format, channels, columns, points, times and period. Needs no archive.

    It takes signals, peak tables, sample sheets, standards, kinetics tables and MSP libraries.

    \b
    Example:
      gcxgc inspect run.cdf --picture run.png
    """
    from gcxgc_db.archive import Archive
    from gcxgc_db.formats.output import CONTROL_CHARACTERS, print_table

    facts = Archive.inspect(file, **options)
    if form in ("csv", "json"):
        print_table(facts, sys.stdout, form)
    else:  # Values are sentences, which a table would cut short.
        for part, rows in groupby(facts.to_numpy().tolist(), key=lambda row: row[0]):
            for line in [part, *(f"  {fact:<14} {value}" for _, fact, value in rows)]:
                click.echo(CONTROL_CHARACTERS.sub(" ", line))
    if options["picture"]:
        notify(f"Wrote {options['picture']}.")


COMMANDS = [inspect_file]
