"""Why a fit is rejected, and what to bear in mind about the others."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...domain.arrays import Floats, Mask, Points
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...methods.kinetics.consistency import contradicting_runs
from ...methods.kinetics.departures import DEPARTURES
from ...methods.kinetics.fits import FAILURES, STATUSES
from ...methods.kinetics.grades import Grades, doubts_about_fits, interval_ratio, is_quoted_as_limit, misfit_level
from ...methods.kinetics.observations import Observations
from ...methods.kinetics.screening import (
    has_slow_remainder,
    in_all_blanks,
    levels_off,
    mean_of_known,
    mostly_blank,
    on_raised_baseline,
)
from ...methods.peaks.regions import in_region
from ...methods.signal.baseline import separate_baseline
from ...methods.tracking.oval import paper_rejections
from ...parameters.detect import DetectParameters
from ...storage.signals import PackedTrace
from ..detect.plan import signal_channel
from ..detect.work import read_signal
from .evidence import Evidence, Selection
from .series import FittedSeries

ABIOTIC = "abiotic loss explains the decay"
# The flags of errors that no interval can show. A DT50 with one is indicative at best.
DOUBTFUL_FLAGS = (
    "mixture",
    "runs contradict each other",
    "not normalised",
    "marker declines",
    "detectors differ",
    "evaporation extrapolated",
)
SEEN = ("detected", "reintegrated")
# A group must have been measured on this share of its series' days.
LEAST_SHARE_OF_DAYS = 0.5
# From this many detection limits on, a group is clearly there.
CLEAR_LIMITS = 5
# Below this many times its own uncertainty, a starting volume may be all its neighbours'.
LEAST_START_ERRORS = 2.5


def rejections(context: Context, evidence: Evidence, series: FittedSeries) -> dict[str, Mask]:
    """The groups that each filter rejects, by reason. The first that applies to a group is its reason."""
    parameters, groups, samples = evidence.study.method.fit, evidence.groups, series.samples
    blanks = Selection.of(evidence, "blank", series.name).columns
    observed = series.observed
    fits = series.outcome.chosen
    status, limits = groups.status[:, samples.columns], groups.limit_volume[:, samples.columns]
    everything, slow = np.ones(len(groups.ids), bool), fits.dt50_days >= parameters.slow_dt50_days
    rules = {
        "added compound": evidence.is_added,
        "outside the region": ~in_region(evidence.placed, evidence.scope.region),
        "in the column bleed": evidence.scope.in_bleed(evidence.placed),
        "the series does not cover two days": everything & (len(observed.days) < 2),
        "set-ups differ, and nothing normalises them": everything & lacks_common_scale(evidence, series),
        "possible degradation product": series.is_product,
        "in the blanks": in_all_blanks(
            evidence.is_large_peak[:, blanks], groups.corrected_volume[:, blanks], series.start, parameters.blank_share
        ),
    }
    if evidence.study.method.track.method == "oval":
        rules |= paper_rejections(status, groups.corrected_volume[:, samples.columns], limits, samples.days)
    else:
        seen, volumes = np.isin(groups.status[:, blanks], SEEN), groups.corrected_volume[:, blanks]
        rules["in the blanks"] |= mostly_blank(seen, volumes, series.start, parameters.blank_major_share)
    first = samples.on_first_day
    lent = np.nan_to_num(mean_of_known(groups.lent_volume[:, samples.columns][:, first]))
    error = np.hypot(lent, mean_of_known(groups.volume_sd[:, samples.columns][:, first]))
    limit = mean_of_known(limits[:, first]) - lent  # That of the noise alone; the neighbours have their own rule.
    sinks = (series.start < parameters.min_start_limits * limit) & (status == "below_limit").any(axis=1)
    # What stands out in one later run at most is often a neighbour's tail, or a ripple of the baseline.
    unconfirmed = ~(status[:, first] == "detected").any(axis=1) & ((status == "detected").sum(axis=1) < 2)
    alternative = series.outcome.alternative
    strays = misfit_level(fits, observed, alternative) >= 1
    # A lag widens the first-order interval by its misfit, however well the data say when half is gone.
    lag_width = np.where(alternative.model == "lag", interval_ratio(alternative, observed), np.nan)
    width = np.fmin(interval_ratio(fits, observed), lag_width)
    # Non-detects that FOCUS omits were still measured.
    measured = Observations.of(samples.days, evidence.values[:, samples.columns])
    rules |= {
        "not measured on the first day": np.isnan(series.start),
        "hidden by its neighbours": (series.start < LEAST_START_ERRORS * error) & (lent > limit),
        "too near the detection limit at the start": sinks | ~np.isin(status[:, first], SEEN).any(axis=1),
        "faint, and hardly ever detected": unconfirmed & (series.start < CLEAR_LIMITS * limit),
        "measured on too few days": measured.n_days < LEAST_SHARE_OF_DAYS * len(observed.days),
        **{str(STATUSES[failure]): fits.status == failure for failure in FAILURES},
        "the interval is too wide": width > parameters.max_interval_ratio,
        "its course levels off, as a mixture's does": strays & levels_off(observed),
        "slow, with a large residual": slow & (fits.rms_residual > parameters.slow_max_residual * fits.initial),
    }
    undecided = slow & ~np.any(list(rules.values()), axis=0)
    return rules | {"slow, and small against its baseline": _on_raised_baseline(context, evidence, samples, undecided)}


def flags(evidence: Evidence, series: FittedSeries, odd_runs: list[RunFacts]) -> dict[str, Mask]:
    """The groups that each caveat applies to."""
    dt50, everything = series.outcome.chosen.dt50_days, np.ones(len(series.start), bool)
    limit = mean_of_known(evidence.groups.limit_volume[:, series.samples.columns])
    explained = series.abiotic_rate * dt50.clip(max=1e9) >= evidence.study.method.fit.abiotic_share * np.log(2)
    return {
        ABIOTIC: explained & (dt50 <= series.length_days),
        **{name: series.outcome.alternative.model == model for model, name in DEPARTURES.items()},
        "start held": series.is_held,
        "mixture": evidence.groups.is_mixture,
        "slow remainder": has_slow_remainder(series.observed, limit),
        "evaporation extrapolated": _extrapolated(evidence, series.samples),
        "not normalised": everything & (not evidence.is_normalised),
        "marker declines": everything & (series.name in evidence.series_with_declining_marker),
        "detectors differ": everything & mixes_detectors(series),
        "runs contradict each other": everything & bool(odd_runs),
    }


def grades(evidence: Evidence, series: FittedSeries, rejected: dict[str, Mask], flagged: dict[str, Mask]) -> Grades:
    """What a filter rejects is unreliable, and what is in doubt is indicative."""
    doubts = doubts_about_fits(series.outcome.chosen, series.observed, series.outcome.alternative)
    is_oval = evidence.study.method.track.method == "oval"
    doubts["the search oval does not part overlapping peaks"] = np.full(len(series.start), is_oval)
    is_limit = is_quoted_as_limit(series.outcome.chosen, series.observed)
    return Grades.of(rejected, {flag: flagged[flag] for flag in DOUBTFUL_FLAGS} | doubts, is_limit)


def odd_runs(evidence: Evidence, series: FittedSeries) -> list[RunFacts]:
    """The samples that contradict the others, judged by the constituents that are clearly there at the start."""
    samples = series.samples
    limit = mean_of_known(evidence.groups.limit_volume[:, samples.columns])
    clear = (series.start > np.fmax(CLEAR_LIMITS * limit, 0)) & ~evidence.is_added & ~series.is_product
    clear &= evidence.scope.holds(evidence.placed)
    left = samples.values()[clear] / series.start[clear, None]
    return list(compress(samples.runs, contradicting_runs(samples.days, left)))


def lacks_common_scale(evidence: Evidence, series: FittedSeries) -> bool:
    """Whether a change of gain, or from raw signal to a vendor's units, could pass for decay."""
    scales = {(run.setup, signal_channel(run, evidence.study.method.detect) is None) for run in series.samples.runs}
    return not evidence.is_normalised and len(scales) > 1


def mixes_detectors(series: FittedSeries) -> bool:
    """Whether response factors may differ from compound to compound, which no marker cancels."""
    return len({run.detector for run in series.samples.runs}) > 1


def _extrapolated(evidence: Evidence, samples: Selection) -> Mask:
    points, ahead = evidence.groups.points, np.zeros(len(evidence.groups.ids), bool)
    for run in samples.runs:
        if start := evidence.extrapolated_before_min.get(run.id):
            edge = np.array([[start, run.period_s / 2 if run.period_s else np.nan]])
            ahead |= points[:, 0] < evidence.transforms[run.id].forward(edge)[0, 0]
    return ahead


@dataclass(frozen=True)
class _BaselineJob:
    signal: PackedTrace
    detect: DetectParameters
    points: Points
    typical_widths: Floats
    ratio: float


def _on_raised_baseline(context: Context, evidence: Evidence, samples: Selection, which: Mask) -> Mask:
    """Judged in the first run of the first day that has raw signal."""
    method, raised = evidence.study.method, np.zeros(len(which), bool)
    earliest = (run for run, first in zip(samples.runs, samples.on_first_day, strict=True) if first)
    run = next((run for run in earliest if run.period_s and signal_channel(run, method.detect)), None)
    widths = evidence.groups.widths[np.isfinite(evidence.groups.widths).all(axis=1)]
    if run and which.any() and len(widths) and method.fit.slow_min_apex_ratio:
        points = evidence.transforms[run.id].inverse(evidence.groups.points[which])
        signal, typical = read_signal(context, run), np.median(widths, axis=0)
        job = _BaselineJob(signal, method.detect, points, typical, method.fit.slow_min_apex_ratio)
        (raised[which],) = context.workers.map(_judge_baselines, [job], total=1, label="Judging slow peaks")
    return raised


def _judge_baselines(job: _BaselineJob) -> Mask:
    resolved = separate_baseline(job.signal.image(), job.detect).resolved
    return on_raised_baseline(resolved, job.points, job.typical_widths, job.ratio)
