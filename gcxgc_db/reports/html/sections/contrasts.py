"""Which constituents differ between groups of samples."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from ...plots.contrasts import plot_contrast
from ..content import Section, Table
from ..results import Results
from ..words import count, listed, number, tally

EFFECTS = {
    "constituent_id": "Constituent",
    "compound": "Compound",
    "reported_name": "Vendor’s name",
    "rt1_min": "¹t (min)",
    "rt2_s": "²t (s)",
    "f_ratio": "Fisher ratio",
    "fold_change": "Fold change",
    "fold_low": "95% from",
    "fold_high": "to",
    "fold_of": "Of",
    "fold_over": "Over",
    "is_bound": "Absent from one",
    "p_value": "p",
    "q_value": "q",
}
STRONGEST_NAMED = 3


def contrasts(results: Results) -> Section | None:
    """A figure and a table for each contrast."""
    summaries = results.view("v_contrast_summaries", "contrast").to_dict("records")
    if not summaries:
        return None
    effects = results.view("v_contrasts", "p_value", "constituent_id")
    findings = []
    pictures = []
    tables = []
    for summary in summaries:
        by = summary["contrast"]
        own = effects[effects["contrast"] == by]
        hits = own[own["is_hit"].astype(bool)]
        findings.append(_finding(summary, hits))
        caption = f"By {by}. Above, each constituent’s fold change and p; below, the hits on the reference run."
        pictures.append(results.picture(caption, plot_contrast, results.study.name, by))
        left_out = own["reason"].dropna()
        note = f"Left out as {tally(left_out)}." if len(left_out) else ""
        tables.append(Table.of(f"Constituents by {by}", own.dropna(subset="p_value"), EFFECTS, note))
    return Section(
        "contrasts",
        "What differs",
        "Each constituent is tested by itself. A q of 0.05 means that one in twenty such hits is chance.",
        pictures=pictures,
        tables=tables,
        headlines=[(f"{each['n_hits']:,}", f"constituents differ by {each['contrast']}") for each in summaries[:1]],
        findings=findings,
    )


def _finding(summary: Mapping[Hashable, Any], hits: pd.DataFrame) -> str:
    how = "change along" if summary["test"] == "trend" else "differ by"
    text = (
        f"Of {count(summary['n_tested'], 'constituent')} in {count(summary['n_samples'], 'sample')}, "
        f"{len(hits) or 'none'} {how} {summary['contrast']} (q < {summary['max_q']:g})."
    )
    strongest = hits.head(STRONGEST_NAMED)
    names = strongest["compound"].astype(object).fillna(strongest["reported_name"].astype(object))
    names = names.fillna("constituent " + strongest["constituent_id"].astype(str))
    folds = (
        f"{name} ({number(row['fold_change'])} times, {row['fold_of']} over {row['fold_over']})"
        for name, row in zip(names, strongest.to_dict("records"), strict=True)
    )
    return f"{text} The clearest: {listed(folds)}." if len(hits) else text
