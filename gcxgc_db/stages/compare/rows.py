"""Storing the answer to a question."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from ...engine.steps import OpenStep
from ...models.comparisons import ComparedNode, ComparedPair, Comparison, PerturbedScore, ThresholdScore
from ...parameters.region import Region
from ...storage.bulk import insert_columns
from .plan import Member, Question
from .scoring import Outcome

THRESHOLDS = (1.05, 1.1, 1.15, 1.2, 1.3, 1.4, 1.5, 1.65, 1.8, 2.0, 2.25, 2.5, 3.0)


@dataclass(frozen=True)
class Pair:
    """Two runs, and how they compare."""

    reference: Member
    test: Member
    outcome: Outcome


def store_comparison(step: OpenStep, question: Question, pairs: Sequence[Pair]) -> None:
    """Store scores for every pair, and the nodes too where there is one reference."""
    parameters, matches = question.parameters, [pair.outcome.match for pair in pairs]
    regions = "; ".join(map(_in_words, parameters.regions))
    step.session.add(Comparison(step_id=step.id, regions=regions, max_ratio=parameters.max_ratio))
    step.insert(
        ComparedPair,
        reference_run_id=[pair.reference.run.id for pair in pairs],
        run_id=[pair.test.run.id for pair in pairs],
        reference_source=[pair.reference.source for pair in pairs],
        source=[pair.test.source for pair in pairs],
        score=[match and match.score(parameters.max_ratio) for match in matches],
        pca_score=[pair.outcome.pca_score for pair in pairs],
        n_nodes=[match and len(match.points) for match in matches],
        n_similar=[match and match.similar(parameters.max_ratio).sum() for match in matches],
        reason=[pair.outcome.reason for pair in pairs],
    )
    ids = step.session.scalars(select(ComparedPair.id).filter_by(step_id=step.id).order_by(ComparedPair.id)).all()
    for pair_id, pair in zip(ids, pairs, strict=True):
        _store_details(step, pair_id, pair.outcome, question)
    if question.left_out:
        reference = next(member for member in question.members if member.label == parameters.reference)
        step.insert(
            ComparedPair,
            reference_run_id=reference.run.id,
            reference_source=reference.source,
            left_out_study=list(question.left_out),
            reason=list(question.left_out.values()),
        )


def _store_details(step: OpenStep, pair_id: int, outcome: Outcome, question: Question) -> None:
    match, parameters = outcome.match, question.parameters
    if match is None or outcome.peak_ids is None:
        return
    thresholds = sorted({*THRESHOLDS, parameters.max_ratio})
    scores = [match.score(threshold) for threshold in thresholds]
    insert_columns(step.session, ThresholdScore, pair_id=pair_id, max_ratio=thresholds, score=scores)
    for (modulations, points), trials in outcome.trials.items():
        mean, deviation = trials.mean(axis=0).tolist(), trials.std(axis=0, ddof=1).tolist()
        step.session.add(
            PerturbedScore(
                pair_id=pair_id,
                drift1_modulations=modulations,
                drift2_points=points,
                n_trials=len(trials),
                mean_score=mean[0],
                sd_score=deviation[0],
                mean_pca_score=mean[1],
                sd_pca_score=deviation[1],
            )
        )
    if parameters.reference is not None:
        ours, theirs = ([None if each < 0 else each for each in ids] for ids in outcome.peak_ids.T.tolist())
        insert_columns(
            step.session,
            ComparedNode,
            pair_id=pair_id,
            node=np.arange(len(match.points)) + 1,
            rt1_min=match.points[:, 0],
            rt2_s=match.points[:, 1],
            rt2_from_s=match.footprints_s[:, 0],
            rt2_to_s=match.footprints_s[:, 1],
            reference_height=match.heights[:, 0],
            height=match.heights[:, 1],
            ratio=match.ratio,
            weight=100 * match.weight,
            is_similar=match.similar(parameters.max_ratio),
            has_partner=(match.nodes >= 0).all(axis=1),
            reference_peak_id=ours,
            peak_id=theirs,
        )


def _in_words(region: Region) -> str:
    spans = ((region.rt1_min, "min"), (region.rt2_s, "s"))
    parts = [f"{span[0]:g} to {span[1]:g} {unit}" for span, unit in spans if span]
    return ", ".join(parts + ["polygons"] * bool(region.include or region.exclude)) or "the whole run"
