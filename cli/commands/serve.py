"""The workbench."""

import webbrowser
from contextlib import suppress
from threading import Thread

import click

from ..shared import archive_location, notify, open_archive


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help="0 takes a free one. Default: 8742, if that is free.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--read-only", is_flag=True, help="Refuse every change.")
def serve(port: int | None, no_browser: bool, read_only: bool) -> None:
    """Open the archive in a browser: see runs, place standards, review and correct results, and query.

    It listens on this computer only. The address that it prints holds a token, without which nothing is answered.

    \b
    Example:
      gcxgc serve
    """
    from gcxgc_db.querying import default_location
    from gcxgc_db.web.server import Workbench

    workbench = Workbench(open_archive(), archive_location() or default_location(), port, read_only=read_only)
    click.echo(workbench.address)
    notify("The workbench is at this address. Ctrl+C stops it.")
    if not no_browser:
        # A browser that runs in the terminal does not return until it is closed.
        Thread(target=webbrowser.open, args=[workbench.address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        workbench.run()


COMMANDS = [serve]
