"""Source comparison."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from ....models.steps import Step
from ....parameters.compare import CompareParameters
from ...plots.forensics import plot_match_matrix, plot_partitions, plot_thresholds
from ..content import Picture, Section, Table
from ..results import Results
from ..words import count, listed

MOST_COMPARISONS = 3
SCORES = {
    "reference": "Reference",
    "label": "Run",
    "source": "Declared source",
    "score": "Match (%)",
    "pca_score": "PCA score (%)",
    "n_similar": "Similar nodes",
    "n_nodes": "Nodes",
    "reason": "Why there is no score",
}


@dataclass(frozen=True)
class Comparison:
    """A stored comparison, which has parameters of its own."""

    id: int
    parameters: CompareParameters
    pairs: pd.DataFrame

    @property
    def regions(self) -> str:
        """In words."""
        return str(self.pairs["regions"].iloc[0])


def comparisons(results: Results) -> list[Comparison]:
    """The newest comparison with each reference, and of every pair, newest first."""
    pairs, newest = results.view("v_comparisons", "reference", "run_study", "run"), {}
    for step_id in sorted(set(pairs["comparison_id"].tolist()), reverse=True):
        parameters = CompareParameters.model_validate(results.session.get_one(Step, step_id).parameters)
        own = pairs[pairs["comparison_id"] == step_id]
        labels = [
            run if study == results.study.name else f"{study}/{run}" if isinstance(run, str) else study
            for study, run in zip(own["run_study"], own["run"], strict=True)
        ]
        own = own.assign(label=labels, score=own["score"].astype(float)).query("label != reference")
        if len(own) and parameters.reference not in newest:
            ranked = own.sort_values("score", ascending=False, kind="stable")
            newest[parameters.reference] = Comparison(step_id, parameters, ranked)
    return list(newest.values())[:MOST_COMPARISONS]


def sources(results: Results) -> Section | None:
    """Which runs match."""
    if not (shown := comparisons(results)):
        return None
    fullest = max(shown, key=lambda each: len(each.pairs))
    return Section(
        "sources",
        "Source comparison",
        "The match is the share of two runs’ peak topography, by height, that is similar. It convinces if it lies "
        "among the scores within a source, and well above those between sources.",
        pictures=[picture for each in shown for picture in _pictures(results, each)],
        tables=[_scores(each) for each in shown],
        headlines=[
            (f"{score:.1f}%", f"{run} with {match}, its best match")
            for (run, match), score in {pair: score for each in shown for pair, score in _answers(each).items()}.items()
        ][:2],
        findings=[*(text for each in shown for text in _findings(each)), *_separation(fullest.pairs)],
        warnings=[
            f"{count(len(failed), 'comparison has', 'comparisons have')} no score: {listed(failed['label'], 5)}."
            for each in shown
            if len(failed := each.pairs[each.pairs["score"].isna()])
        ],
    )


def _findings(comparison: Comparison) -> Iterator[str]:
    scored, where = comparison.pairs.dropna(subset="score"), f"Region compared: {comparison.regions}."
    if len(scored) and (reference := comparison.parameters.reference):
        best = listed(f"{row.label} ({row.score:.1f}%)" for row in scored.head(3).itertuples())
        yield f"Run {reference} is matched best by {best}. {where}"
    elif answers := _answers(comparison):
        matches = (f"{run} matches {match} best ({score:.1f}%)" for (run, match), score in answers.items())
        yield f"Among the runs of declared source, {listed(matches, 5)}. {where}"
    elif len(scored):
        yield f"Of {count(len(scored), 'pair')} of runs, {_pair(scored.iloc[0])} match best. {where}"


def _answers(comparison: Comparison) -> dict[tuple[str, str], float]:
    """The best match of the reference or, among all pairs, of each run of unknown source with one of known source."""
    scored = comparison.pairs.dropna(subset="score")
    best: dict[str, tuple[str, float]] = {}
    if comparison.parameters.reference:
        return {(row["reference"], row["label"]): row["score"] for row in scored.head(1).to_dict("records")}
    for row in scored[scored["source"].isna() != scored["reference_source"].isna()].to_dict("records"):
        unknown, known = ("label", "reference") if pd.isna(row["source"]) else ("reference", "label")
        if row[unknown] not in best:
            best[row[unknown]] = row[known], row["score"]
    return {(run, match): score for run, (match, score) in sorted(best.items())}


def _separation(pairs: pd.DataFrame) -> Iterator[str]:
    declared = pairs.dropna(subset=["score", "source", "reference_source"])
    is_within = declared["source"] == declared["reference_source"]
    within, between = declared.loc[is_within, "score"], declared.loc[~is_within, "score"]
    if len(within) and len(between):
        verdict = "separate the sources" if within.min() > between.max() else "overlap, so they do not separate them"
        yield (
            f"Runs of the same declared source score {_span(within)}, and runs of different sources {_span(between)}. "
            f"The scores {verdict}."
        )


def _pair(row: pd.Series) -> str:
    return f"{row['reference']} and {row['label']} ({row['score']:.1f}%)"


def _span(scores: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{score:.1f}%" for score in (scores.min(), scores.max())))


def _pictures(results: Results, comparison: Comparison) -> Iterator[Picture]:
    study, reference, scored = (
        results.study.name,
        comparison.parameters.reference,
        comparison.pairs.dropna(subset="score"),
    )
    if scored.empty:
        return
    if reference is None:
        yield results.picture("The match of every pair of runs.", plot_match_matrix, study, comparison_id=comparison.id)
    else:
        best = scored["label"].iloc[0]
        caption = f"Where {best}, the best match, is similar to {reference}, and where it is not."
        yield results.picture(caption, plot_partitions, study, best, reference=reference, comparison_id=comparison.id)
    caption = "How the match depends on τ, the largest ratio of two heights that counts as similar."
    yield results.picture(caption, plot_thresholds, study, reference=reference, comparison_id=comparison.id)


def _scores(comparison: Comparison) -> Table:
    reference = comparison.parameters.reference
    note = f"Region: {comparison.regions}. τ = {comparison.parameters.max_ratio:g}."
    title = f"Scores against {reference}" if reference else "Scores of every pair"
    return Table.of(title, comparison.pairs, SCORES, note, is_open=bool(reference))
