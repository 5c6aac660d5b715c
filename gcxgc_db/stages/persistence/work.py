"""Judging each accepted DT50, as measured and at 12 °C, and adding up the mass behind each verdict."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Label, select
from sqlalchemy.orm import Session

from ...domain.pahs import is_pah
from ...engine.context import Context
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...methods.hydrocarbons.persistence import (
    DT90_PER_DT50,
    THRESHOLDS_DAYS,
    VERDICTS,
    HalfLives,
    arrhenius_factor,
    judge,
)
from ...models.blocks import BlockFit
from ...models.kinetics import KineticFit, RivalFit
from ...models.persistence import BlockVerdict, ConstituentVerdict, PersistenceSeries, VerdictShare
from ...parameters.persistence import Compartment
from ...storage.frames import select_frame
from ...storage.groups import read_groups
from ..fit.evidence import fitted_series

BIPHASIC = ("fomc", "dfop", "hs")
NOT_ASSESSED = "not assessed"
LABELS = ("id", "series", "model", "status", "reported", "is_abiotic", "alternative_model")
NUMBERS = (
    *("dt50_days", "dt90_days", "ci95_low_days", "ci95_high_days"),
    *("alternative_dt50_days", "mass_percent", "n_values"),
)


def work(context: Context, tasks: list[Task]) -> None:
    """Store the verdicts of each series whose conditions are known."""
    study = context.study
    parameters = study.method.persistence
    with context.database.reading() as session:
        constituents = _accepted(session, KineticFit, context.step_id("fit"), _alternative_dt90(), KineticFit.group_id)
        blocks = _accepted(session, BlockFit, context.optional_step_id("blocks"), BlockFit.alternative_dt90_days)
        groups = read_groups(session, context.step_id("track"), [])
    pahs = [group for group, *names in zip(groups.ids, groups.compounds, groups.classes, strict=True) if is_pah(*names)]
    all_series = fitted_series(study)
    with context.commit(tasks[0]) as step:
        if unknown := sorted({*parameters.series_compartments, *parameters.series_temperatures_c} - set(all_series)):
            step.warn(f"[persistence] gives conditions for series that have no samples: {', '.join(unknown)}.")
        for series in all_series:
            compartment, temperature_c = parameters.conditions(series)
            if compartment is None or temperature_c is None:
                step.warn(f"Series {series or 'without a name'} has no compartment or temperature, and so no verdicts.")
                continue
            factor = arrhenius_factor(temperature_c, parameters.activation_energy_kj_per_mol)
            p_days, vp_days = THRESHOLDS_DAYS[compartment]
            test = PersistenceSeries(
                step_id=step.id,
                series=series,
                compartment=compartment,
                temperature_c=temperature_c,
                factor_to_12c=factor,
                p_days=p_days,
                vp_days=vp_days,
            )
            step.session.add(test)
            step.session.flush()
            own = constituents[constituents["series"].fillna("") == (series or "")]
            verdicts = _verdicts(own, compartment, factor)
            step.insert(ConstituentVerdict, test_id=test.id, is_pah=own["group_id"].isin(pahs).to_numpy(), **verdicts)
            _store_shares(step, test.id, "constituents", own, verdicts)
            if len(own := blocks[blocks["series"].fillna("") == (series or "")]):
                verdicts = _verdicts(own, compartment, factor)
                step.insert(BlockVerdict, test_id=test.id, **verdicts)
                _store_shares(step, test.id, "blocks", own, verdicts)


def _alternative_dt90() -> Label[float | None]:
    """The fit of a constituent's alternative model is stored among its rivals."""
    rival = select(RivalFit.dt90_days).where(
        RivalFit.step_id == KineticFit.step_id,
        RivalFit.group_id == KineticFit.group_id,
        RivalFit.series.is_not_distinct_from(KineticFit.series),
        RivalFit.model == KineticFit.alternative_model,
    )
    return rival.scalar_subquery().label("alternative_dt90_days")


def _accepted(session: Session, fit: type[KineticFit | BlockFit], step_id: int | None, *further: Any) -> pd.DataFrame:
    columns = [getattr(fit, name) for name in (*LABELS, *NUMBERS)]
    rows = select_frame(
        session, select(*columns, *further).where(fit.step_id == step_id, fit.accepted).order_by(fit.id)
    )
    return rows.astype(
        dict.fromkeys((*NUMBERS, "alternative_dt90_days"), float) | {"series": object, "reported": object}
    )


def _verdicts(fits: pd.DataFrame, compartment: Compartment, factor: float) -> dict[str, Any]:
    """The columns that the verdicts of constituents and of blocks share."""
    reported = fits["reported"].fillna("").tolist()
    is_biphasic = fits["model"].isin(BIPHASIC) & (fits["status"] != "first_order")
    # Infinity is stored as null: a DT90 that is never reached, or the interval of something that clearly grows.
    biphasic_dt90 = fits["dt90_days"].fillna(np.inf).where(is_biphasic)
    biphasic_dt90 = biphasic_dt90.mask(
        fits["alternative_model"].isin(BIPHASIC), fits["alternative_dt90_days"].fillna(np.inf)
    )
    grows = (fits["status"] == "no_decay") & fits["ci95_low_days"].isna() & (fits["n_values"] > 2)
    half_lives = HalfLives(
        low=fits["ci95_low_days"].mask(grows, np.inf).to_numpy(),
        high=fits["ci95_high_days"].to_numpy(),
        outlasted=np.array([float(text[1:]) if text.startswith(">") else np.nan for text in reported]),
        slow_phase=biphasic_dt90.to_numpy() / DT90_PER_DT50,
        is_abiotic=fits["is_abiotic"].to_numpy(bool),
        alternative=fits["alternative_dt50_days"].fillna(np.inf).where(fits["alternative_model"].notna()).to_numpy(),
    )
    verdict, reason = judge(half_lives, compartment)
    verdict_12c, reason_12c = judge(half_lives.scaled(factor), compartment)
    return {
        "fit_id": fits["id"].to_numpy(int),
        "verdict": verdict,
        "reason": reason,
        "verdict_12c": verdict_12c,
        "reason_12c": reason_12c,
        "reported_12c": [_requoted(text, days, factor) for text, days in zip(reported, fits["dt50_days"], strict=True)],
    }


def _requoted(reported: str, dt50_days: float, factor: float) -> str | None:
    """A DT50 as it should be quoted at another temperature. A limit stays a limit."""
    if not reported:
        return None
    if reported[0] in "<>":
        return f"{reported[0]}{float(f'{float(reported[1:]) * factor:.3g}'):g}"
    days = dt50_days * factor
    return f"{days:.1f}" if days >= 1 else f"{days:.2g}"


def _store_shares(step: OpenStep, test_id: int, part: str, fits: pd.DataFrame, verdicts: dict[str, Any]) -> None:
    mass = fits["mass_percent"].to_numpy()
    is_weighed = not len(mass) or np.isfinite(mass).any()

    def shares(given: Sequence[str]) -> tuple[list[int | None], list[float]]:
        members = [np.asarray(given) == verdict for verdict in VERDICTS]
        percent = [*(np.nansum(mass[each]) for each in members), max(100 - np.nansum(mass), 0)]
        return [*(int(each.sum()) for each in members), None], [each if is_weighed else np.nan for each in percent]

    n_judged, mass_percent = shares(verdicts["verdict"])
    n_judged_12c, mass_percent_12c = shares(verdicts["verdict_12c"])
    step.insert(
        VerdictShare,
        test_id=test_id,
        part=part,
        verdict=[*VERDICTS, NOT_ASSESSED],
        verdict_order=list(range(1, len(VERDICTS) + 2)),
        n_judged=n_judged,
        mass_percent=mass_percent,
        n_judged_12c=n_judged_12c,
        mass_percent_12c=mass_percent_12c,
    )
