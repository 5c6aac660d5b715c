"""Features and their principal components."""

import pandas as pd

from ...plots.classes import plot_pca
from ..content import Section, Table
from ..results import Results
from ..words import count, listed, number, percent

RESPONSES = {
    "volume": "raw volumes",
    "ratio_to_standards": "ratios to the standards",
    "percent_of_peaks": "percentages of all peaks",
    "percent_of_template": "percentages of all features",
}
PREFERRED = "percent_of_template"
LOADINGS_SHOWN = 5


def fingerprint(results: Results) -> Section | None:
    """How the samples differ, and how much of that the set-ups explain."""
    if (features := results.view("v_features")).empty:
        return None
    reliable, named = int(features["is_reliable"].sum()), int(features["compound"].notna().sum())
    findings = [f"The fingerprint has {count(len(features), 'feature')}: {reliable:,} reliable, and {named:,} named."]
    pictures, tables = [], []
    scores = results.view("v_pca_scores", "response", "component")
    if len(scores):
        response = PREFERRED if PREFERRED in set(scores["response"]) else scores["response"].iloc[0]
        shares = scores[scores["response"] == response].drop_duplicates("component")["explained_percent"].head(2)
        explained = (f"component {n} explains {percent(share)}" for n, share in enumerate(shares, 1))
        findings.append(f"In a PCA of the {RESPONSES[response]}, {listed(explained)} of the variance.")
        caption = "Principal components. Each point is a run, and runs of like composition lie together."
        pictures.append(results.picture(caption, plot_pca, results.study.name))
        tables.append(_loadings(results, response))
    errors = results.view("v_setup_errors").dropna(subset="error_percent")
    if len(errors := errors[errors["is_reliable"].astype(bool)]):
        sizes = errors.assign(
            size=errors["error_percent"].astype(float).abs(), response=errors["response"].map(RESPONSES)
        )
        overall = sizes.groupby("response")["size"].median().sort_values(ascending=False)
        differences = listed(f"{number(size)}% in {name}" for name, size in overall.iloc[[0, -1]].items())
        findings.append(f"Between set-ups, the reliable features of a sample differ by a median of {differences}.")
        tables.append(_errors(sizes))
    return Section(
        "fingerprint",
        "Fingerprint",
        "The same features are measured in every run, named or not, and the runs are compared by all of them at once.",
        pictures=pictures,
        tables=tables,
        headlines=[(f"{len(features):,}", "features in the fingerprint")],
        findings=findings,
    )


def _loadings(results: Results, response: str) -> Table:
    loadings = results.view("v_pca_loadings", "feature")
    loadings = loadings[(loadings["response"] == response) & (loadings["component"] <= 3)]
    ordered = loadings.assign(size=-loadings["loading"].abs()).sort_values(["component", "size"], kind="stable")
    headings = {"component": "Component", "feature": "Feature", "compound": "Compound", "rt1_min": "¹t (min)"}
    headings |= {"rt2_s": "²t (s)", "loading": "Loading"}
    strongest = ordered.groupby("component").head(LOADINGS_SHOWN)
    return Table.of("Features that weigh most", strongest, headings, f"In the PCA of the {RESPONSES[response]}.")


def _errors(sizes: pd.DataFrame) -> Table:
    frame = sizes.groupby(["setup", "response"])["size"].agg(["size", "median", "max"]).reset_index()
    headings = {"setup": "Set-up", "response": "Response", "size": "Features", "median": "Median error (%)"}
    note = "Reliable features, against the reference run’s set-up, in the samples that were run on both."
    return Table.of("Agreement between set-ups", frame, headings | {"max": "Largest (%)"}, note, is_open=True)
