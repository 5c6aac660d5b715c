"""Trying the product on simulated data."""

import sys
from pathlib import Path

import click

from ..shared import FOLDER, archive_location, open_archive

KINDS = ("kinetics", "fingerprint", "classes", "sources", "weathering")


@click.command()
@click.argument("folder", type=FOLDER, required=False)
@click.option("--kind", type=click.Choice(KINDS), default=KINDS[0], show_default=True, help="The analysis to show.")
def demo(folder: Path | None, kind: str) -> None:
    """Simulate a study, import it, process it, and show the results beside the truth.

    The study is written as ordinary files into FOLDER (default: demo, or the kind's name), and added to the archive.
    Its report is FOLDER/report.html.

    \b
    Example:
      gcxgc demo
      gcxgc demo --kind sources
    """
    from gcxgc_db.formats.output import print_table

    archive = open_archive(create=True)
    done = archive.demo(folder or ("demo" if kind == KINDS[0] else kind), kind=kind)
    click.echo(f"\nStudy '{done.study}'. The data is simulated, so the truth is known.\n")
    print_table(done.results, sys.stdout, "table")
    command = f'gcxgc --db "{archive.location}"' if archive_location() else "gcxgc"
    click.echo(f"\n{done.summary}\n\nWrote {done.report}. Open it in a browser.\n")
    click.echo("\n".join(["Try next:", *(f"  {command} {words}" for words in done.try_next)]))
    click.echo(f"\nSee the chromatograms, and check and correct any result, in your browser:\n  {command} serve")


COMMANDS = [demo]
