"""The demonstration studies: how each is written, and how its results are set beside the truth."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .biodegradation import Design, Truth, write_biodegradation
from .files import DESCRIPTION
from .fingerprint import write_fingerprint
from .roughness import ROUGH
from .scoring import RIGHT_FACTOR, beside_truth
from .sources import Spill, write_sources
from .speciation import Truth as Amounts
from .speciation import write_classes
from .weathering import Marsh, write_weathering

DESIGN = Design(constituents=350, changed_on_day=28, roughness=ROUGH.scaled(0.4))
# The simulated oil's bands, as an analyst would outline them, and the conditions of its test.
KINETICS_TABLES = """
[balance.families]
alkanes = [[7, 0.2], [47, 0.3], [47, 0.92], [7, 0.73]]
cycloalkanes = [[7, 0.73], [47, 0.92], [47, 1.49], [7, 1.17]]
monoaromatics = [[7, 1.17], [47, 1.49], [47, 2.17], [7, 1.72]]
diaromatics = [[7, 1.72], [47, 2.17], [47, 3.0], [7, 2.38]]
triaromatics = [[7, 2.38], [47, 3.0], [47, 4.6], [7, 3.7]]

[persistence]
compartment = "fresh water"
temperature_c = 20
"""
ROWS_SHOWN = 12
Shown = tuple[pd.DataFrame, str]


@dataclass(frozen=True)
class Demonstration:
    """One kind of demo."""

    study: str
    write: Callable[[Path, int], Any]
    """Writes the files, and returns the truth, which has `study_file`."""
    stage: str | None
    sql: str
    beside_truth: Callable[[pd.DataFrame, Any], Shown]
    """A table and a sentence, from the query's result and the truth."""
    try_next: tuple[str, ...]


def _write_kinetics(folder: Path, seed: int) -> Truth:
    truth = write_biodegradation(folder, seed, DESIGN)
    with truth.study_file.open("a", encoding="utf-8") as file:
        file.write(KINETICS_TABLES)
    return truth


def require_free(folder: Path) -> None:
    """Refuse a folder in which the demo would overwrite someone's own files."""
    study_file = folder / "study.toml"
    is_demo = study_file.is_file() and DESCRIPTION.encode() in study_file.read_bytes()
    if not is_demo and any((folder / name).exists() for name in ("study.toml", "samples.csv", "standards.csv", "raw")):
        raise InputError(f"{folder} holds a study's files, which the demo would overwrite. Name a new folder.")


def _dt50s(fits: pd.DataFrame, truth: Truth) -> Shown:
    length = DESIGN.days[-1]
    judged = beside_truth(fits, truth, length)
    right = judged["least_error_factor"] <= RIGHT_FACTOR
    true = [f">{length}" if days > length else f"{days:.1f}" for days in judged["true_dt50_days"]]
    fits = fits.assign(true_dt50_days=np.where(judged["compound_index"] < 0, np.array(None), true))
    shown = fits.iloc[np.linspace(0, len(fits) - 1, ROWS_SHOWN).astype(int)].drop(columns="dt50_days")
    return shown.round(2), (
        f"{len(fits)} constituents have an accepted DT50, and {right.mean():.0%} of those lie within 20% of the truth. "
        f"The instrument changed on day {DESIGN.changed_on_day}."
    )


def _fingerprint(scores: pd.DataFrame, _truth: object) -> Shown:
    table = scores.pivot_table("score", ["sample", "setup"], "response").rename_axis(columns=None).reset_index()
    return table.round(1), (
        "Each sample was run on two set-ups. The first principal component of the raw volumes tells the set-ups apart; "
        "compare it with that of the normalised ones."
    )


def _amounts(amounts: pd.DataFrame, truth: Amounts) -> Shown:
    true = truth.amounts[["sample", "compound", "amount"]].rename(columns={"amount": "true_amount"})
    both = amounts.merge(true, on=["sample", "compound"])
    error = (both["amount"] / both["true_amount"] - 1).abs()
    summary = f"{len(both)} amounts have their own standard; their median error is {error.median():.1%}."
    return both.head(ROWS_SHOWN).round(2), summary


def _sources(scores: pd.DataFrame, truth: Spill) -> Shown:
    best = scores.sort_values("score", ascending=False).drop_duplicates("run").sort_values("run")
    best = best.assign(true_source=best["run"].map(truth.source), source_of_match=best["best_match"].map(truth.source))
    right = (best["true_source"] == best["source_of_match"]).sum()
    return best.round(1), f"The best match of {right} of the {len(best)} runs comes from their true source."


def _weathering(order: pd.DataFrame, truth: Marsh) -> Shown:
    order = order.assign(true_rank=order["sample"].map({sample: rank for rank, sample in enumerate(truth.heights)}))
    return order.round(1), "Samples are ordered by how far they have weathered, not by their dates."


def _query(sql: str) -> str:
    return f'query "{sql}"'


DEMONSTRATIONS = {
    "kinetics": Demonstration(
        DESIGN.name,
        _write_kinetics,
        None,
        "SELECT constituent_id, compound, rt1_min, rt2_s, dt50_days, reported, ci95_low_days, ci95_high_days, grade "
        "FROM v_dt50 WHERE study = :study AND accepted ORDER BY rt1_min",
        _dt50s,
        (
            _query(
                "SELECT compound, reported, ci95_low_days, ci95_high_days, grade FROM v_dt50 "
                "WHERE accepted AND compound <> ''"
            ),
            _query("SELECT reason, count(*) AS n FROM v_dt50 WHERE NOT accepted GROUP BY reason"),
            "persistence demo --show shares",
            "process demo --set detect.log10_lambda=5",
            "diff demo",
        ),
    ),
    "fingerprint": Demonstration(
        "fingerprint",
        write_fingerprint,
        "fingerprint",
        "SELECT sample, setup, response, score FROM v_pca_scores WHERE study = :study AND component = 1",
        _fingerprint,
        ("fingerprint fingerprint -o features.xlsx", "fingerprint fingerprint --show errors"),
    ),
    "classes": Demonstration(
        "classes",
        write_classes,
        "quantify",
        "SELECT sample, compound, compound_class, amount_unit, amount FROM v_amounts "
        "WHERE study = :study AND compound = standard ORDER BY sample, rt1_min",
        _amounts,
        ("quantify classes -o amounts.xlsx", _query("SELECT sample, compound_class, amount FROM v_composition")),
    ),
    "sources": Demonstration(
        "sources",
        write_sources,
        "compare",
        "SELECT run, reference AS best_match, score FROM v_comparisons WHERE study = :study AND run <> reference "
        "UNION SELECT reference, run, score FROM v_comparisons WHERE study = :study AND run <> reference",
        _sources,
        ("compare sources --reference slick", "compare sources --show sources"),
    ),
    "weathering": Demonstration(
        "weathering",
        write_weathering,
        "weathering",
        "SELECT sample, avg(weathered_percent) AS weathered_percent, avg(weathering_rank) AS rank FROM v_weathering "
        "WHERE study = :study GROUP BY sample ORDER BY 3",
        _weathering,
        ("weathering weathering --show increases", "weathering weathering --show dt50"),
    ),
}
