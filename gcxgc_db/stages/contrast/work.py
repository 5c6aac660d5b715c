"""Answering each question, and storing the answers."""

import numpy as np
import pandas as pd

from ...engine.context import Context
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...errors import InputError
from ...models.contrasts import Contrast, ContrastEffect, ContrastMean
from .answer import Answer, answer
from .caveats import caveats
from .design import Question, design_of, label
from .evidence import Evidence


def work(context: Context, tasks: list[Task]) -> None:
    """A question that the sample sheet no longer answers gets a warning, and the others their results."""
    evidence = Evidence.read(context)
    answers = []
    warnings = []
    for given in tasks[0].inputs["questions"]:
        question = Question(**given)
        try:
            found = answer(evidence, design_of(context.study, question))
        except InputError as error:
            warnings.append(f"Contrast by {question.by}: there is none. {error}")
            continue
        answers.append(found)
        warnings += [f"Contrast by {question.by}: {caveat}" for caveat in caveats(evidence, found)]
    with context.commit(tasks[0]) as step:
        for warning in warnings:
            step.warn(warning)
        for found in answers:
            _store(step, evidence, found)


def _store(step: OpenStep, evidence: Evidence, found: Answer) -> None:
    design = found.design
    effects = found.effects
    by = design.question.by
    max_q = evidence.study.method.contrast.max_q
    names = np.array([label(level) for level in design.levels], object)
    levels = np.array([unit.level for unit in design.units])
    logs = pd.DataFrame(found.logs.T).groupby(levels)
    n_detected = pd.DataFrame(found.is_detected.T).groupby(levels).sum().to_numpy().T
    is_tested = np.isfinite(found.q_values)
    rows = np.arange(len(is_tested))
    is_absent = (n_detected[rows, effects.group] == 0) | (n_detected[rows, effects.against] == 0)
    step.insert(
        Contrast,
        contrast=[by],
        test="trend" if design.is_trend else "groups",
        within_column=design.question.within,
        n_levels=len(names),
        n_samples=len(design.units),
        n_blanks=len(design.blanks),
        normalised_to=found.normalised_to,
        max_q=max_q,
    )
    step.insert(
        ContrastEffect,
        contrast=by,
        group_id=evidence.groups.ids,
        reported_name=evidence.reported_names,
        f_ratio=effects.f_ratio,
        p_value=effects.p_value,
        q_value=found.q_values,
        is_hit=found.q_values < max_q,
        fold_change=effects.fold_change,
        fold_low=effects.fold_low,
        fold_high=effects.fold_high,
        fold_of=np.where(is_tested, names[effects.group], np.array(None)),
        fold_over=np.where(is_tested, names[effects.against], np.array(None)),
        is_bound=is_tested & is_absent,
        n_detected=n_detected.sum(axis=1),
        reason=found.reasons,
    )
    step.insert(
        ContrastMean,
        contrast=by,
        group_id=np.repeat(evidence.groups.ids[is_tested], len(names)),
        level=np.tile(names, is_tested.sum()),
        mean_volume=np.exp(logs.mean().to_numpy().T[is_tested]).ravel(),
        n_samples=logs.count().to_numpy().T[is_tested].ravel(),
        n_detected=n_detected[is_tested].ravel(),
    )
