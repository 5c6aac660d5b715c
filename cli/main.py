"""The entry point, and the one place where failures become messages."""

import gc
import io
import logging
import re
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import click

from gcxgc_db.drafts import guarded_by
from gcxgc_db.errors import GcxgcError
from gcxgc_db.version import VERSION

from . import commands
from .guarding import CommandGuard
from .tuning import tune_process

SECTIONS = {
    "Start": "demo serve new inspect import process status query views plot report export",
    "Single stages": "detect align identify correct track fit",
    "Half-lives": "dt50 groups tracks shares balance blocks persistence compare-series check decision kinetics",
    "Across samples and set-ups": "contrast forget-contrast fingerprint alignments anchors template",
    "Mass spectra": "classify rules library quantify",
    "Oil spills": "compare perturb weathering",
    "Past analyses": "history diff use provenance",
    "The archive": "init place write-back study series sample run setup db",
}
PYTHON_ARGUMENT = re.compile(r"`(\w+)=(?:True)?`")


def with_options(message: str, command: click.Command) -> str:
    """A message in which the Python arguments that it names are replaced by a command's options."""
    flags = _flags(command)
    return PYTHON_ARGUMENT.sub(lambda found: flags.get(found[1], found[0]), message)


def _flags(command: click.Command) -> dict[str, str]:
    """The long flag of each option of a command and of its subcommands, by the name of its Python argument."""
    flags = {str(each.name): max(each.opts, key=len) for each in command.params if isinstance(each, click.Option)}
    if isinstance(command, click.Group):
        for subcommand in command.commands.values():
            flags |= _flags(subcommand)
    return flags


class Notices(logging.Handler):
    """Prints the library's notices and warnings to standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        click.echo(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage(), err=True)


class Commands(click.Group):
    """Lists the commands by topic, and turns every expected failure into one message and a non-zero exit."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in SECTIONS.items():
            with formatter.section(title):
                listed = [name for name in names.split() if name in self.commands]
                formatter.write_dl([(name, self.commands[name].get_short_help_str(200)) for name in listed])

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        word = args[0]
        if not (word in self.commands or word.startswith("-") or ctx.resilient_parsing):
            groups = [group for group in self.commands.values() if isinstance(group, click.Group)]
            if within := [f"`gcxgc {group.name} {word}`" for group in groups if word in group.commands]:
                ctx.fail(f"No such command '{word}'. Did you mean {' or '.join(within)}?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        log, notices = logging.getLogger("gcxgc_db"), Notices()
        log.setLevel(logging.INFO)
        log.addHandler(notices)
        try:
            with guarded_by(CommandGuard()):
                return super().invoke(ctx)
        except GcxgcError as error:
            command = self.commands.get(ctx.invoked_subcommand or "", self)
            raise click.ClickException(with_options(str(error), command)) from error
        except click.NoSuchOption as error:
            if error.option_name == "--db":
                raise click.UsageError("--db goes before the command, as in `gcxgc --db lab.db status`.") from error
            raise
        except BrokenPipeError:
            raise  # Click ends quietly when, say, `head` has read enough.
        except OSError as error:
            raise click.ClickException(
                ": ".join(map(str, filter(None, [error.filename, error.strerror or error])))
            ) from error
        except MemoryError as error:
            raise click.ClickException("Out of memory. Finished steps are kept; try again with --jobs 1.") from error
        finally:
            log.removeHandler(notices)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option("--db", metavar="PATH|URL", help="The archive. Default: $GCXGC_DB, then gcxgc.db.")
@click.version_option(VERSION, prog_name="gcxgc")
def gcxgc(db: str | None) -> None:
    """Keep GC×GC runs in one archive, process them, and query the results with SQL.

    Name a run as STUDY/RUN, or by its name alone where that is clear. `gcxgc COMMAND --help` explains a command.

    \b
    Example:
      gcxgc new gasoil
      gcxgc import gasoil/study.toml
      gcxgc process gasoil
      gcxgc query "SELECT * FROM v_dt50 WHERE accepted"
    """


for _module in iter_modules(commands.__path__):
    for _command in import_module(f"{commands.__name__}.{_module.name}").COMMANDS:
        gcxgc.add_command(_command)


def main() -> None:
    """Run the command line."""
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # On Windows a pipe's code page cannot hold every name.
    try:
        gcxgc(prog_name="gcxgc")
    finally:
        gc.freeze()  # Or Python searches them all for garbage as it ends.
