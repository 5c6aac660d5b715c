"""List, show, edit and remove, which work alike for studies, samples, set-ups and runs."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..shared import FOLDER, confirm_removal, notify, open_archive, prints_table, yes_option

if TYPE_CHECKING:
    from pandas import DataFrame


RENAMED = "Renamed. Correct your own files too, because the next import follows them."


@dataclass(frozen=True)
class Topic:
    """One kind of thing in the archive, and the words for its help."""

    name: str
    plural: str
    example: str
    example_edit: str
    fields: str
    in_study: bool = False

    @property
    def can_be_renamed(self) -> bool:
        """A set-up cannot: its name is how the files of every study refer to it."""
        return self.name != "setup"


def _group(topic: Topic) -> click.Group:
    def helped(verb: str, summary: str, words: str = "") -> str:
        return f"{summary}\n\n\b\nExample:\n  gcxgc {topic.name} {verb} {words}".rstrip()

    naming = "\n\nWrite STUDY/NAME where several studies use a name." * topic.in_study
    group = click.Group(topic.name, help=helped("list", f"List, show, edit and remove {topic.plural}.{naming}"))

    @prints_table
    def list_all(**which: str | None) -> "DataFrame":
        listed: DataFrame = getattr(open_archive(), topic.plural)(**which)
        return listed

    lister = click.argument("study", required=False)(list_all) if topic.in_study else list_all
    group.command("list", help=helped("list", f"List the {topic.plural}."))(lister)

    @group.command(help=helped("show", f"Show all that is known of a {topic.name}.", topic.example))
    @click.argument("name")
    @prints_table
    def show(name: str) -> "DataFrame":
        shown: DataFrame = getattr(open_archive(), f"show_{topic.name}")(name)
        return shown

    editing = (
        f"Correct a {topic.name}, and log the change.\n\nKeys: {topic.fields}. KEY= clears one. "
        "Correct your own files too, because the next import follows them."
    )

    @group.command(help=helped("edit", editing, f"{topic.example} {topic.example_edit}"))
    @click.argument("name")
    @click.argument("settings", metavar="KEY=VALUE...", nargs=-1, required=True)
    @click.option("--reason", help="Why, for the log.")
    @prints_table
    def edit(name: str, settings: tuple[str, ...], reason: str | None) -> "DataFrame":
        from gcxgc_db.parameters import parse_settings

        edits: DataFrame = getattr(open_archive(), f"edit_{topic.name}")(name, parse_settings(settings), reason=reason)
        notify("`gcxgc status` shows what is stale now." if len(edits) else "Nothing changed.")
        return edits

    if topic.can_be_renamed:
        renaming = f"Rename a {topic.name}. Its results, decisions and constituent numbers stay."

        @group.command(help=helped("rename", renaming, f"{topic.example} NEW-NAME"))
        @click.argument("name")
        @click.argument("new_name")
        @click.option("--reason", help="Why, for the log.")
        def rename(name: str, new_name: str, reason: str | None) -> None:
            getattr(open_archive(), f"edit_{topic.name}")(name, {"name": new_name}, reason=reason)
            notify(RENAMED)

    removing = f"Remove a {topic.name} for good, after saying what depends on it and asking."

    @group.command(help=helped("remove", removing, topic.example))
    @click.argument("name")
    @yes_option
    def remove(name: str, yes: bool) -> None:
        confirm_removal(partial(getattr(open_archive(), f"remove_{topic.name}"), name), yes)

    return group


study = _group(
    Topic("study", "studies", "gasoil", "reference=oil-d00-b", "description, reference, positions_in, STAGE.KEY")
)
sample = _group(
    Topic("sample", "samples", "gasoil/oil-d07-a", "day=8", "series, kind, day, replicate, collected, extra.NAME", True)
)
setup = _group(
    Topic(
        "setup",
        "setups",
        "fid-2023",
        "modulation_period_s=7.5",
        "detector, modulation_period_s, rate_hz, phase_shift_s, column1, column2, notes",
    )
)
run = _group(
    Topic(
        "run",
        "runs",
        "gasoil/oil-d07-a",
        "setup=fid-2025",
        "sample, setup, is_bridge, acquired, modulation_period_s, phase_shift_s, extra.NAME",
        True,
    )
)


@study.command("export")
@click.argument("name")
@click.argument("folder", type=FOLDER)
def export_study(name: str, folder: Path) -> None:
    """Write a whole study as a folder of Parquet files, to share it.

    \b
    Example:
      gcxgc study export gasoil gasoil-shared
    """
    open_archive().export_study(name, folder)
    notify(f"Wrote {folder}. `gcxgc study import {folder}` adds it to another archive.")


@study.command("import")
@click.argument("folder", type=FOLDER)
@click.option("--name", help="Give the study another name.")
def import_study(folder: Path, name: str | None) -> None:
    """Add a study that `study export` wrote, with its raw data and results.

    \b
    Example:
      gcxgc study import gasoil-shared
    """
    notify(f"Imported study {open_archive().receive_study(folder, name=name)}.")


@click.group()
def series() -> None:
    """Rename a series.

    \b
    Example:
      gcxgc series rename gasoil cold 5C
    """


@series.command("rename")
@click.argument("study")
@click.argument("name")
@click.argument("new_name")
@click.option("--reason", help="Why, for the log.")
def rename_series(study: str, name: str, new_name: str, reason: str | None) -> None:
    """Rename a series. Its decisions follow, and the results take the name at the next `process`.

    \b
    Example:
      gcxgc series rename gasoil cold 5C
    """
    open_archive().rename_series(study, name, new_name, reason=reason)
    notify(RENAMED)


COMMANDS = [study, series, sample, setup, run]
