"""The screening for persistence."""

import pandas as pd

from ....stages.persistence.results import SCREENING, persistence_table
from ...plots.persistence import plot_verdicts
from ..content import Section, Table
from ..results import Results
from ..words import count, percent

VERDICTS = {
    "mass_percent": "Mass (%)",
    "reported": "DT50 (d)",
    "ci95_low_days": "95% from",
    "ci95_high_days": "to",
    "verdict": "Verdict",
    "reason": "Open because",
    "reported_12c": "DT50 at 12 °C (d)",
    "verdict_12c": "Verdict at 12 °C",
    "reason_12c": "Open because",
}
CONSTITUENTS = {
    "series": "Series",
    "constituent_id": "Constituent",
    "compound": "Compound",
    "is_pah": "PAH",
    **VERDICTS,
}
BLOCKS = {"series": "Series", "family": "Family", "carbon_number": "Carbons", **VERDICTS}
SHARES = {
    "series": "Series",
    "part": "By",
    "verdict": "Verdict",
    "n_judged": "Number",
    "mass_percent": "Mass (%)",
    "n_judged_12c": "Number at 12 °C",
    "mass_percent_12c": "Mass at 12 °C (%)",
}
PERSISTENT = ("vP", "P or vP", "P")
MOST_PICTURES = 4


def persistence(results: Results) -> Section | None:
    """Verdicts, named compounds first, and the mass behind each."""
    if results.analysis is None or not results.ran("persistence"):
        return None
    judged, shares, blocks = (
        persistence_table(results.session, results.analysis, show) for show in ("constituents", "shares", "blocks")
    )
    of_constituents = shares[shares["part"] == "constituents"]
    by_series = dict(iter(of_constituents.groupby(of_constituents["series"].astype(object).fillna(""))))
    caption = "PAHs and other named compounds, then the slowest of the rest; and the mass behind each verdict."
    return Section(
        "persistence",
        "Persistence",
        f"{SCREENING} A verdict needs the whole 95% interval on one side of a threshold, and a long enough test.",
        pictures=[
            results.picture(caption, plot_verdicts, results.study.name, series=name)
            for name in list(by_series)[:MOST_PICTURES]
        ],
        tables=[
            Table.of("Mass by verdict", shares, SHARES, "Of the total on the first day.", is_open=True),
            Table.of("Verdicts on the constituents", judged, CONSTITUENTS),
            Table.of("Verdicts on the blocks", blocks, BLOCKS),
        ],
        findings=[_finding(str(name), own) for name, own in by_series.items()],
    )


def _finding(series: str, shares: pd.DataFrame) -> str:
    test = shares.iloc[0]
    persistent = shares[shares["verdict"].isin(PERSISTENT)]
    undecided = shares[shares["verdict"] == "undecided"]

    def tally(suffix: str) -> str:
        mass = persistent[f"mass_percent{suffix}"].astype(float).sum(min_count=1)
        share = f" ({percent(mass)} of the mass)" if mass > 0 else ""
        n_persistent = int(persistent[f"n_judged{suffix}"].sum())
        return f"{n_persistent:,} P or vP{share} and {int(undecided[f'n_judged{suffix}'].sum()):,} undecided"

    return (
        f"Screening {count(int(shares['n_judged'].sum()), 'constituent')}{f' of {series}' if series else ''} against "
        f"the thresholds for {test['compartment']} finds {tally('')} at {test['temperature_c']:g} °C, and "
        f"{tally('_12c')} at 12 °C."
    )
