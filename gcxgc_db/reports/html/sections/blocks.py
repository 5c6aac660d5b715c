"""Mass by chemical family and carbon number."""

import pandas as pd

from ...plots.blocks import NO_FAMILY, plot_blocks
from ..content import Section, Table
from ..results import Results
from ..words import count, listed, percent

BLOCK = {"family": "Family", "carbon_number": "Carbons", "mass_percent": "Mass (%)"}
FITS = {
    "series": "Series",
    **BLOCK,
    "reported": "DT50 (d)",
    "ci95_low_days": "95% from",
    "ci95_high_days": "to",
    "alternative_model": "Better model",
    "alternative_dt50_days": "Its DT50 (d)",
    "abiotic_loss_percent": "Sterile loss (%)",
    "reason": "Rejected for",
}
MOST_PICTURES = 4
LARGEST_NAMED = 3


def blocks(results: Results) -> Section | None:
    """What the samples are made of, and how fast each part goes."""
    masses = results.view("v_blocks", "run", "family", "carbon_number")
    if masses.empty:
        return None
    fits = results.view("v_block_dt50", "series", "family", "carbon_number")
    families = (
        results.view("v_block_families", "run", "family").astype({"family": object}).fillna({"family": NO_FAMILY})
    )
    caption = "The share of the mass in each block" + (", and its half-life." if len(fits) else ".")
    names = list(fits["series"].astype(object).fillna("").unique()) or [None]
    return Section(
        "blocks",
        "Hydrocarbon blocks",
        "A block is one chemical family at one carbon number. In a raw signal it includes the unresolved mass.",
        pictures=[
            results.picture(caption, plot_blocks, results.study.name, series=name) for name in names[:MOST_PICTURES]
        ],
        tables=[
            Table.of("Half-lives of the blocks", fits, FITS),
            Table.of("Families in each run", families, {"run": "Run", "family": "Family", "mass_percent": "Mass (%)"}),
            Table.of("Blocks in each run", masses, {"run": "Run", **BLOCK, "carbon_basis": "Carbons by"}),
        ],
        findings=[*_largest(families), *_covered(fits)],
    )


def _largest(families: pd.DataFrame) -> list[str]:
    samples = families[families["kind"] == "sample"].astype({"day": float, "mass_percent": float})
    has_days = samples["day"].nunique() > 1
    if has_days:
        samples = samples[samples["day"] == samples["day"].min()]
    means = samples.groupby("family")["mass_percent"].mean().drop(NO_FAMILY, errors="ignore").nlargest(LARGEST_NAMED)
    shares = listed(f"{name} ({percent(share)})" for name, share in means.items())
    return [f"The largest families by mass{' on the first day' * has_days}: {shares}."] if shares else []


def _covered(fits: pd.DataFrame) -> list[str]:
    return [
        f"{count(len(own), 'block')}{f' of {series}' if isinstance(series, str) else ''}, with "
        f"{percent(round(own['mass_percent'].sum(), 6))} of the mass, {'has' if len(own) == 1 else 'have'} a DT50."
        for series, own in fits[fits["accepted"].astype(bool)].groupby("series", dropna=False)
    ]
