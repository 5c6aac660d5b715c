"""Testing every constituent for one question."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from ...domain.arrays import Floats, Ints, Mask
from ...engine.facts import RunFacts
from ...errors import InputError
from ...methods.statistics.contrasts import Effects, compare_groups, fit_trend, q_values
from ...methods.statistics.normalisation import censor_alike
from .design import Design
from .evidence import Evidence


@dataclass(frozen=True)
class Answer:
    """Arrays have a row per constituent; matrices have a column per sample of the design."""

    design: Design
    """Of the runs that could be used."""
    unusable: list[RunFacts]
    normalised_to: str
    logs: Floats
    is_detected: Mask
    effects: Effects
    q_values: Floats
    reasons: list[str | None]
    """Why a constituent was not tested."""


def answer(evidence: Evidence, design: Design) -> Answer:
    """Normalise the runs, average each sample's injections, leave out what is no constituent, and test the rest."""
    runs = design.runs
    columns = evidence.columns(runs)
    normalised_to, scales = evidence.scales(runs)
    volumes = evidence.volumes[:, columns] / scales
    is_usable = np.asarray(np.isfinite(volumes).any(axis=0))
    unusable = [run for run, usable in zip(runs, is_usable, strict=True) if not usable]
    design = _without(design, unusable)
    limits = evidence.groups.limit_volume[:, columns] / scales
    censored, is_above = censor_alike(volumes, evidence.is_below[:, columns], limits)
    logs = _per_sample(design, np.log(censored[:, is_usable]))
    is_detected = _per_sample(design, is_above[:, is_usable]) > 0

    levels = np.array([unit.level for unit in design.units])
    # Both filters are blind to which sample is in which group, so that they leave the p-values valid.
    fewest = max(len(levels) // 4 if design.is_trend else int(np.bincount(levels).min()), 2)
    as_measured = _per_sample(design, evidence.volumes[:, columns[is_usable]])
    left_out = {
        "added compound": evidence.is_added,
        "outside the region": evidence.is_outside,
        "in the blanks": _is_in_blanks(evidence, design, as_measured, fewest),
        "in too few samples": is_detected.sum(axis=1) < max(fewest / 2, 2),
    }
    tested = np.where(np.any(list(left_out.values()), axis=0)[:, None], np.nan, logs)
    strata = strata_of(design)
    is_censored = np.asarray((np.isfinite(logs) & ~is_detected).any(axis=1))
    if design.is_trend:
        effects = fit_trend(tested, trend_of(design), strata, is_censored)
    else:
        effects = compare_groups(tested, levels, strata, is_censored)
    left_out["too few measurements, or no scatter"] = np.isnan(effects.p_value)
    reasons = [reason or None for reason in np.select(list(left_out.values()), list(left_out), "").tolist()]
    return Answer(design, unusable, normalised_to, logs, is_detected, effects, q_values(effects.p_value), reasons)


def trend_of(design: Design) -> Floats:
    """Each sample's number or date, as a number."""
    values = [design.levels[unit.level] for unit in design.units]
    return np.array([(each - datetime.min).total_seconds() if isinstance(each, datetime) else each for each in values])


def strata_of(design: Design) -> Ints | None:
    """A number for each sample's stratum, if there are any."""
    if not design.question.within:
        return None
    return pd.factorize(np.array([unit.stratum for unit in design.units], object))[0]


def _without(design: Design, runs: list[RunFacts]) -> Design:
    units = [replace(unit, runs=kept) for unit in design.units if (kept := [r for r in unit.runs if r not in runs])]
    present = sorted({unit.level for unit in units})
    if len(present) < 2:
        names = ", ".join(run.name for run in runs)
        raise InputError(f"No two groups are left without the runs that could not be aligned or normalised: {names}.")
    units = [replace(unit, level=present.index(unit.level)) for unit in units]
    return replace(design, levels=[design.levels[level] for level in present], units=units)


def _per_sample(design: Design, values: Floats | Mask) -> Floats:
    """The means of each sample's injections, from a column per run."""
    owners = np.repeat(np.arange(len(design.units)), [len(unit.runs) for unit in design.units])
    return pd.DataFrame(values.T, dtype=float).groupby(owners).mean().to_numpy().T


def _is_in_blanks(evidence: Evidence, design: Design, volumes: Floats, n_highest: int) -> Mask:
    """Whether half of the blanks show a constituent, and the samples with most of it hold little more."""
    columns = evidence.columns(design.blanks)
    in_blanks = evidence.volumes[:, columns]
    is_shown = np.isfinite(in_blanks) & ~evidence.is_below[:, columns]
    n_shown = is_shown.sum(axis=1)
    level = np.where(is_shown, in_blanks, 0).sum(axis=1) / np.maximum(n_shown, 1)
    highest = np.sort(np.nan_to_num(volumes), axis=1)[:, -n_highest:].mean(axis=1)
    is_held = (n_shown > 0) & (n_shown >= np.isfinite(in_blanks).sum(axis=1) / 2)
    return np.asarray(is_held & (highest < evidence.study.method.contrast.blank_ratio * level))
