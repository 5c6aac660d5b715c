"""Saying which rule fired for a spectrum, and why."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session

from ...domain.arrays import Floats
from ...domain.rules import RuleSet
from ...domain.spectra import Spectra
from ...errors import NotFoundError, suggestion
from ...formats.rules import parse_rules
from ...methods.spectra.classification import NO_RULE, classify, explain
from ...models.classes import Classification, RuleSetVersion
from ...models.peaks import Peak
from ...models.steps import Analysis, AnalysisStep
from ...storage.lookup import step_in
from .work import SELECTED_IONS, read_unknowns

NEAR_MISSES = 3


def explain_peak(session: Session, analysis: Analysis, peak_id: int, rule: str | None) -> pd.DataFrame:
    """As `explain_spectrum`, with the version of the rules that the analysis used."""
    detect = session.scalar(
        select(AnalysisStep)
        .join(Peak, Peak.step_id == AnalysisStep.step_id)
        .where(Peak.id == peak_id, AnalysisStep.analysis_id == analysis.id)
    )
    if detect is None:
        raise NotFoundError(f"Analysis {analysis.number} of this study has no peak {peak_id}. v_peaks lists its peaks.")
    step_id = step_in(session, analysis, "classify", detect.run_id)
    if step_id is None:
        raise NotFoundError(
            f"No rule was applied to peak {peak_id}: its run has no mass spectra, or `gcxgc identify` has not run."
        )
    stored = session.get_one(RuleSetVersion, session.get_one(Classification, step_id).rule_set_id)
    unknowns = read_unknowns(session, detect.step_id, step_in(session, analysis, "match", detect.run_id))
    if unknowns.are_selected_ions:
        raise NotFoundError(f"No rule was applied to peak {peak_id}. {SELECTED_IONS}")
    index = int(np.searchsorted(unknowns.peak_ids, peak_id))
    table = explain_spectrum(parse_rules(stored.text, stored.name), unknowns.spectra, index, unknowns.retention, rule)
    return table.assign(rule_set=stored.name, version=stored.version)


def explain_spectrum(
    rules: RuleSet, spectra: Spectra, index: int, retention: Mapping[str, Floats], rule: str | None
) -> pd.DataFrame:
    """One row per condition of a named rule, or of the rule that fired, or else of those that came nearest."""
    spectrum, at = Spectra.of([spectra[index]]), {name: values[[index]] for name, values in retention.items()}
    position = int(classify(rules, spectrum, at)[0])
    fired, named = None if position == NO_RULE else rules.rules[position], {each.name: each for each in rules.rules}
    if rule is not None and rule not in named:
        raise NotFoundError(f"There is no rule '{rule}'. {suggestion(rule, named)}")
    shown = [named[rule]] if rule else [fired] if fired else rules.rules
    findings = {each: explain(rules, each, spectrum, at) for each in shown}
    nearest = sorted(shown, key=lambda each: -np.mean([found.holds for found in findings[each]]))[:NEAR_MISSES]
    return pd.DataFrame(
        {
            "rule": each.name,
            "compound_class": each.compound_class,
            "fired": each is fired,
            **vars(found),
            "why": each.why,
        }
        for each in nearest
        for found in findings[each]
    )
