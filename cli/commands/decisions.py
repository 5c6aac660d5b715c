"""Peak groups, and what analysts rule on them."""

from typing import TYPE_CHECKING

import click

from ..shared import analysis_option, notify, open_archive, prints_table

if TYPE_CHECKING:
    from pandas import DataFrame

NUMBER = click.IntRange(1, 2**31 - 1)
study_argument = click.argument("study")
constituent_argument = click.argument("constituent_id", type=NUMBER)
reason_option = click.option("--reason", required=True, help="Why, for the record.")
series_option = click.option("--series", help="Default: every series.")


@click.command()
@study_argument
@analysis_option
@prints_table
def groups(study: str, analysis: int | None) -> "DataFrame":
    """List a study's constituents, with their positions, names and purity.

    \b
    Example:
      gcxgc groups gasoil
    """
    return open_archive().groups(study, analysis=analysis)


@click.command()
@study_argument
@click.argument("constituent_id", type=NUMBER, required=False)
@analysis_option
@prints_table
def tracks(study: str, constituent_id: int | None, analysis: int | None) -> "DataFrame":
    """Show what was measured in each run, for one constituent or for all.

    \b
    Example:
      gcxgc tracks gasoil 412
    """
    return open_archive().tracks(study, constituent_id, analysis=analysis)


@click.group()
def decision() -> None:
    """Overrule the software. Decisions are kept with who, when and why, and outlive reprocessing.

    CONSTITUENT_ID is that of the current analysis, as `gcxgc dt50` and `gcxgc groups` list it.

    \b
    Example:
      gcxgc decision reject gasoil 412 --reason "Co-elutes with a phthalate"
      gcxgc process gasoil
    """


@decision.command("list")
@click.argument("study", required=False)
@prints_table
def list_decisions(study: str | None) -> "DataFrame":
    """List the decisions, withdrawn ones included.

    \b
    Example:
      gcxgc decision list gasoil
    """
    return open_archive().decisions(study)


@decision.command()
@study_argument
@prints_table
def queue(study: str) -> "DataFrame":
    """List what to review, beginning with what matters most and is least sure.

    \b
    Example:
      gcxgc decision queue gasoil
    """
    return open_archive().review_queue(study)


@decision.command()
@study_argument
@click.argument("run")
@reason_option
def exclude(study: str, run: str, reason: str) -> None:
    """Leave a run out of the groups and the fits. Its data stays in the archive.

    \b
    Example:
      gcxgc decision exclude gasoil oil-d14-b --reason "The septum leaked"
    """
    _confirm(open_archive().exclude_run(study, run, reason=reason))


@decision.command()
@study_argument
@constituent_argument
@series_option
@reason_option
def accept(study: str, constituent_id: int, series: str | None, reason: str) -> None:
    """Accept a constituent's DT50, whatever the filters say.

    \b
    Example:
      gcxgc decision accept gasoil 412 --reason "The blank peak is another compound"
    """
    _confirm(open_archive().accept_constituent(study, constituent_id, reason=reason, series=series))


@decision.command()
@study_argument
@constituent_argument
@series_option
@reason_option
def reject(study: str, constituent_id: int, series: str | None, reason: str) -> None:
    """Reject a constituent's DT50.

    \b
    Example:
      gcxgc decision reject gasoil 412 --reason "Co-elutes with a phthalate"
    """
    _confirm(open_archive().reject_constituent(study, constituent_id, reason=reason, series=series))


@decision.command()
@study_argument
@constituent_argument
@click.argument("compound")
@click.option("--class", "compound_class", help="Its compound class.")
@reason_option
def name(study: str, constituent_id: int, compound: str, compound_class: str | None, reason: str) -> None:
    """Name a constituent and its peaks. This outranks all other evidence.

    \b
    Example:
      gcxgc decision name gasoil 412 pristane --class alkane --reason "Co-injected standard"
    """
    _confirm(
        open_archive().name_constituent(study, constituent_id, compound, reason=reason, compound_class=compound_class)
    )


@decision.command()
@study_argument
@click.argument("constituent_ids", type=NUMBER, nargs=-1, required=True)
@reason_option
def merge(study: str, constituent_ids: tuple[int, ...], reason: str) -> None:
    """Add up constituents that are one compound. The first keeps its number.

    \b
    Example:
      gcxgc decision merge gasoil 412 413 --reason "One tailing peak"
    """
    _confirm(open_archive().merge_constituents(study, constituent_ids, reason=reason))


@decision.command()
@study_argument
@constituent_argument
@click.option("--rt1-min", type=float, help="Cut the first dimension at this time, in the frame of `gcxgc groups`.")
@click.option("--rt2-s", type=float, help="Or cut the second dimension.")
@reason_option
def split(study: str, constituent_id: int, rt1_min: float | None, rt2_s: float | None, reason: str) -> None:
    """Divide a constituent that is two compounds, by a perpendicular drop in each run.

    The side with its apex keeps the number, and the other gets a new one.

    \b
    Example:
      gcxgc decision split gasoil 412 --rt2-s 1.84 --reason "The shoulder outlasts the peak"
    """
    decided = open_archive().split_constituent(study, constituent_id, rt1_min=rt1_min, rt2_s=rt2_s, reason=reason)
    notify(f"The new part will be constituent {decided['new_constituent_id'][0]}.")
    _confirm(decided)


@decision.command()
@study_argument
@constituent_argument
@click.argument("run")
@reason_option
def omit(study: str, constituent_id: int, run: str, reason: str) -> None:
    """Leave out one constituent's measurement in one run.

    \b
    Example:
      gcxgc decision omit gasoil 412 oil-d14-b --reason "A spike lies on the peak"
    """
    _confirm(open_archive().omit_measurement(study, constituent_id, run, reason=reason))


@decision.command()
@study_argument
@constituent_argument
@click.argument("note")
@series_option
def annotate(study: str, constituent_id: int, note: str, series: str | None) -> None:
    """Attach a note to a constituent.

    \b
    Example:
      gcxgc decision annotate gasoil 412 "Confirm by GC×GC-MS"
    """
    _confirm(open_archive().annotate_constituent(study, constituent_id, note, series=series))


@decision.command()
@study_argument
@click.argument("number", metavar="DECISION", type=NUMBER)
@reason_option
def withdraw(study: str, number: int, reason: str) -> None:
    """Take a decision back, by its number in `decision list`. It stays on record.

    \b
    Example:
      gcxgc decision withdraw gasoil 3 --reason "Wrong constituent"
    """
    _confirm(open_archive().withdraw_decision(study, number, reason=reason), "Withdrew")


def _confirm(decided: "DataFrame", verb: str = "Recorded") -> None:
    numbers = f"decision{'s' * (len(decided) > 1)} {', '.join(map(str, decided['decision']))}"
    notify(f"{verb} {numbers}. `gcxgc process {decided['study'][0]}` brings the results up to date.")


COMMANDS = [groups, tracks, decision]
