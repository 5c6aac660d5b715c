"""Figures of source comparison and weathering."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...errors import InputError, NotFoundError
from ...models.steps import Step
from ..figures.sources import match_matrix, partitions, thresholds
from ..figures.weathering import ion_label, persistence, profiles
from .reading import Span, needed_rows, only, quoted, result_rows, run_names
from .signals import backdrop_image

WEATHERING = "Run `gcxgc weathering {study}`."
MOST_CHAINS = 80


def plot_partitions(
    session: Session,
    study: str,
    run: str,
    *,
    reference: str | None = None,
    comparison_id: int | None = None,
    analysis: int | None = None,
) -> Figure:
    """Where a run's topography is similar to a reference's, and where it is not."""
    pairs, about, _ = _stored_comparison(session, study, reference, False, comparison_id, analysis)
    pair = only(pairs, "label", [run.removeprefix(f"{study}/")], "compared run").iloc[0]
    if isinstance(pair["reason"], str):
        raise NotFoundError(f"Run {run} could not be compared: {pair['reason']}.")
    chosen = {"comparison_id": int(pair["comparison_id"]), "run_study": pair["run_study"], "run": pair["run"]}
    nodes = result_rows(session, "v_comparison_nodes", study, analysis, "node", **chosen)
    backdrop = backdrop_image(session, study, f"{study}/{pair['reference']}", analysis, aligned=True)
    title = f"{study}: {pair['label']} matches {pair['reference']} by {pair['score']:.1f}% ({about})"
    return partitions(title, nodes, (pair["label"], pair["reference"]), pair["max_ratio"], backdrop)


def plot_thresholds(
    session: Session,
    study: str,
    *,
    reference: str | None = None,
    comparison_id: int | None = None,
    analysis: int | None = None,
) -> Figure:
    """The score against τ: of each run with a reference, or of every pair, by their declared sources."""

    pairs, about, reference = _stored_comparison(session, study, reference, None, comparison_id, analysis)
    first = pairs.iloc[0]
    chosen = {"comparison_id": int(first["comparison_id"])}
    curves = _labelled(result_rows(session, "v_comparison_thresholds", study, analysis, "max_ratio", **chosen), study)
    if (curves := curves[curves["label"] != curves["reference"]]).empty:
        raise NotFoundError(f"No two runs could be compared. `gcxgc compare {quoted(study)}` says why.")
    curves = curves.assign(pair=curves["reference"] + " and " + curves["label"])
    group = curves["pair" if reference is None else "label"].to_numpy()
    is_declared = curves[["source", "reference_source"]].notna().all(axis=1)
    if reference is None and is_declared.any():
        same = np.where(curves["source"] == curves["reference_source"], "Same source", "Different sources")
        group = np.where(is_declared, same, "Source not declared")
    title = f"{study}: match {'of every pair' if reference is None else 'with ' + first['reference']} ({about})"
    return thresholds(title, curves.assign(group=group), first["max_ratio"])


def plot_match_matrix(
    session: Session, study: str, *, comparison_id: int | None = None, analysis: int | None = None
) -> Figure:
    """The score of every pair of runs, in the order of their declared sources."""
    pairs, about, _ = _stored_comparison(session, study, None, True, comparison_id, analysis)
    sources = {
        run: source if isinstance(source, str) else None
        for runs, declared in (("reference", "reference_source"), ("run", "source"))
        for run, source in zip(pairs[runs], pairs[declared], strict=True)
    }
    order = sorted(sources, key=lambda run: (sources[run] is None, sources[run] or "", run))
    scores = pairs.astype({"score": float}).pivot_table("score", "reference", "run").reindex(order, columns=order)
    title = f"{study}: source match ({about}, τ = {pairs['max_ratio'].iloc[0]:g})"
    return match_matrix(title, scores.combine_first(scores.T).loc[order, order], [sources[run] for run in order])


def plot_profiles(session: Session, study: str, *, ions: Sequence[int] = (), analysis: int | None = None) -> Figure:
    """The degradation profiles of each ion, or of some: peak heights from the source oil to the most weathered."""
    return profiles(f"{study}: degradation profiles", _weathered(session, study, ions, analysis))


def plot_persistence(
    session: Session, study: str, ion: int, *, rt1_min: Span | None = None, analysis: int | None = None
) -> Figure:
    """The persistence graph of one ion: each peak's chain of heights, and the ratios between them."""
    heights = _weathered(session, study, [ion], analysis)
    heights = heights[heights["rt1_min"].between(*rt1_min)] if rt1_min else heights
    if not 0 < (count := heights["group_id"].nunique()) <= MOST_CHAINS:
        raise InputError(f"m/z {ion} has {count} peaks in view. Choose from 1 to {MOST_CHAINS} with `rt1_min=`.")
    return persistence(f"{study}: persistence of {ion_label(heights)}", heights)


def _weathered(session: Session, study: str, ions: Sequence[int], analysis: int | None) -> DataFrame:
    order = ("mz", "rt1_min", "weathering_rank")
    heights = needed_rows(session, "v_weathering", study, analysis, "weathering series", WEATHERING, *order)
    if missing := sorted(set(ions) - set(heights["mz"])):
        raise NotFoundError(
            f"The weathering series has no peaks of m/z {missing[0]}, only of "
            f"{', '.join(map(str, heights['mz'].unique()))}. Add the ion to [weathering] in the study file, then "
            f"run `gcxgc import` and `gcxgc weathering {quoted(study)}`."
        )
    return only(heights, "mz", ions, "ion")


def _stored_comparison(
    session: Session,
    study: str,
    reference: str | None,
    every_pair: bool | None,
    comparison_id: int | None,
    analysis: int | None,
) -> tuple[DataFrame, str, str | None]:
    """The pairs of a comparison, its regions in words, and its reference. What is None does not matter."""
    what, option = "comparison of every pair" if every_pair else "comparison", ""
    if reference is not None:
        reference = run_names(session, reference, study)[1]
        what, option = f"comparison with {reference}", f" --reference {quoted(reference)}"
    elif every_pair is False:
        what, option = "comparison with a reference", " --reference RUN"
    command = f"`gcxgc compare {quoted(study)}{option}`"
    pairs = needed_rows(session, "v_comparisons", study, analysis, what, f"Run {command}.", "run_study", "run")
    steps = select(Step.id, Step.parameters).where(Step.id.in_(pairs["comparison_id"].unique().tolist()))
    asked = {step: parameters.get("reference") for step, parameters in session.execute(steps)}
    fitting = [
        step
        for step, theirs in asked.items()
        if reference in (None, theirs) and every_pair in (None, theirs is None) and comparison_id in (None, step)
    ]
    if not fitting:
        numbered = "" if comparison_id is None else f" with the id {comparison_id}"
        raise NotFoundError(f"Study '{study}' has no {what}{numbered}. Run {command}.")
    if (pairs := pairs[(pairs["comparison_id"] == max(fitting)) & pairs["run"].notna()])["score"].isna().all():
        raise NotFoundError(f"No two runs could be compared. {command} says why.")
    return _labelled(pairs, study), pairs["regions"].iloc[0], asked[max(fitting)]


def _labelled(rows: DataFrame, study: str) -> DataFrame:
    """With a `label`: the run's name, and its study's too if that is another."""
    names = zip(rows["run_study"], rows["run"], strict=True)
    return rows.assign(label=[run if theirs == study else f"{theirs}/{run}" for theirs, run in names])
