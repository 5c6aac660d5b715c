"""The figure of hydrocarbon blocks."""

from matplotlib.figure import Figure
from pandas import DataFrame
from sqlalchemy.orm import Session

from ...errors import InputError
from ...methods.hydrocarbons.carbon_numbers import known_family
from ..figures.blocks import SMALLEST_SHOWN_PERCENT, blocks
from .reading import needed_rows, only, quoted, result_rows, run_names

NO_FAMILY = "no family"


def plot_blocks(
    session: Session, study: str, *, series: str | None = None, run: str | None = None, analysis: int | None = None
) -> Figure:
    """The mass of one run; or the mean of a series' samples, on its first day if it has days, and then its DT50s."""
    rows = _labelled(needed_rows(session, "v_blocks", study, analysis, "blocks", "Run `gcxgc blocks {study}`.", "run"))
    fits = _labelled(result_rows(session, "v_block_dt50", study, analysis))
    if run is not None:
        about = run_names(session, run, study)[1]
        rows = only(rows, "run", [about], "weighed run")
        fits = fits.head(0)
    else:
        if series is None and fits["series"].nunique() > 1:
            choices = ", ".join(quoted(name) for name in sorted(set(fits["series"])))
            raise InputError(f"Study '{study}' has several series. Name one with `series=`: {choices}.")
        series = next(iter(fits["series"]), None) if series is None else series
        samples = rows[rows["kind"] == "sample"]
        rows = only(samples if len(samples) else rows, "series", [series], "series")
        fits = fits[(fits["series"] == series) & fits["accepted"].astype(bool)]
        day = ""
        if rows["day"].nunique() > 1:
            rows = rows[rows["day"] == rows["day"].min()]
            day = f" on day {rows['day'].min():g}"
        n_runs = rows["run"].nunique()
        about = f"{series or 'the samples'}{day}" + (f" (mean of {n_runs} runs)" if n_runs > 1 else "")
    masses = (
        rows.astype({"mass_percent": float}).groupby(["family", "carbon_number"])["mass_percent"].mean().reset_index()
    )
    # Noise outside the outlines and the ladder would add an empty row and an empty column.
    for column, unknown in (("family", NO_FAMILY), ("carbon_number", 0)):
        is_unknown = masses[column] == unknown
        if masses.loc[is_unknown, "mass_percent"].sum() < SMALLEST_SHOWN_PERCENT and not is_unknown.all():
            masses = masses[~is_unknown]
            fits = fits[fits[column] != unknown]
    families = sorted(set(masses["family"]), key=_polarity)
    return blocks(f"{study}: blocks of {about}", masses, fits if len(fits) else None, families)


def _labelled(rows: DataFrame) -> DataFrame:
    filled = rows.astype({"family": object, "series": object, "carbon_number": float})
    return filled.fillna({"family": NO_FAMILY, "series": "", "carbon_number": 0}).astype({"carbon_number": int})


def _polarity(family: str) -> tuple[bool, bool, float, str]:
    """Families go up the figure as they go up a chromatogram, as far as their names tell."""
    known = known_family(family)
    return family == NO_FAMILY, known is None, known.offset if known else 0, family
