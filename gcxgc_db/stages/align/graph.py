"""Retrying the runs that did not align at first, through those that did.

Alignments form a graph. In each round, every run that is left tries the aligned runs that it has not tried yet, so one
success carries on to the runs that resemble it. What is left in the end is used as it is, if its set-up is linked to
the reference, and refused otherwise.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...domain.arrays import Floats
from ...engine.context import Context
from ...methods.alignment.outcome import refused
from .job import Job, Outcome, merit, retry_run
from .reading import Reader, anchors_of, knowledge_of

# In one round a run is compared with at most so many others.
MAX_TARGETS = 8
# A run that is used as it is may be off by as much as the others of its set-up were, and at least by this much: in
# modulations and as a share of the period, or in 1D GC in minutes. These are median distances.
LEAST_DRIFT = np.array([0.5, 0.006])
LEAST_DRIFT_1D_MIN = 0.02


def retry(context: Context, reader: Reader, inputs: dict[str, Any]) -> dict[str, Outcome]:
    """The outcome for each run of `inputs["retried"]`."""
    return _Graph(context, reader, inputs).solve()


class _Graph:
    def __init__(self, context: Context, reader: Reader, inputs: dict[str, Any]) -> None:
        self._context = context
        self._reader = reader
        self._inputs = inputs
        self._reference = context.study.reference
        self._facts = {facts["run"]: facts for facts in inputs["retried"]}
        self._setups = dict(inputs["setups"])
        stored = {name: reader.transform(name) for name in self._setups if name not in self._facts}
        self._linked = {name: transform for name, transform in stored.items() if transform}
        self._tried: dict[str, list[str]] = {name: [] for name in self._facts}
        self._best: dict[str, Outcome] = {}

    def solve(self) -> dict[str, Outcome]:
        while self._round():
            pass
        return {name: self._best[name] if name in self._linked else self._fallback(name) for name in self._facts}

    def _round(self) -> bool:
        """Try each run that is left, and link those that align. Returns whether any did."""
        untried = {name: self._untried(name) for name in self._facts if name not in self._linked}
        names = [name for name, targets in untried.items() if targets]
        jobs = (self._job(name, untried[name]) for name in names)
        outcomes = self._context.workers.map(retry_run, jobs, total=len(names), label="Aligning through other runs")
        for name, outcome in zip(names, list(outcomes), strict=True):
            self._tried[name] += untried[name]
            self._best[name] = max(self._best.get(name, outcome), outcome, key=merit)

        # A new set-up is entered by its best link alone. Its other runs do better through that one, in the next round.
        entered = set()
        aligned = {
            name: found for name in untried if name in self._best and (found := self._best[name].aligned.transform)
        }
        for name in sorted(aligned, key=lambda name: merit(self._best[name]), reverse=True):
            if self._setups[name] in entered:
                continue
            if not self._mates(name):
                entered.add(self._setups[name])
            self._linked[name] = aligned[name]
        return bool(aligned)

    def _untried(self, name: str) -> list[str]:
        facts = self._facts[name]
        wanted = [facts["via"]] if "anchors" in facts else [self._reference.name, *facts["through"]]
        untried = [each for each in dict.fromkeys(wanted) if each in self._linked and each not in self._tried[name]]
        return untried[:MAX_TARGETS]

    def _mates(self, name: str) -> list[str]:
        """The linked runs of a run's set-up, the closest first."""
        closest = dict.fromkeys([self._reference.name, *self._facts[name]["through"], *self._linked])
        return [each for each in closest if each in self._linked and self._setups[each] == self._setups[name]]

    def _job(self, name: str, others: list[str]) -> Job:
        anchors = anchors_of(self._facts[name])
        if anchors is not None:
            others = [self._reference.name, *others]
        mates = self._mates(name)
        usual = self._linked[mates[0]] if mates else None
        targets = [
            (
                self._reader.target(other, self._linked[other], self._inputs),
                self._linked[other] if other in mates else usual,
            )
            for other in others
        ]
        return Job(
            self._reader.peaks(name, self._inputs)[1],
            (self._reader.runs[name].period_s, self._reference.period_s),
            targets,
            knowledge_of(self._inputs, self._linked.get(self._context.study.positions_in.name)),
            self._context.study.method.align,
            anchors,
        )

    def _fallback(self, name: str) -> Outcome:
        """For a run that no anchors link: its set-up's transform, or a refusal that says what was tried."""
        facts = self._facts[name]
        if "anchors" in facts:
            unlinked = refused(f"its anchors lead to run {facts['via']}, which could not be aligned")
            return self._best.get(name, Outcome(unlinked, "given", facts["via"]))
        aligned = self._best[name].aligned
        aligned = replace(aligned, reason=f"{aligned.reason} (tried against {_listed(self._tried[name])})")
        if not (mates := self._mates(name)):
            return Outcome(aligned, "direct")
        quality = replace(aligned.quality, after=self._drift(name, mates))
        assumed = replace(aligned, transform=self._linked[mates[0]], quality=quality)
        return Outcome(assumed, "assumed", None if mates[0] == self._reference.name else mates[0])

    def _drift(self, name: str, mates: list[str]) -> Floats:
        """How far the other runs of a set-up would put a run's peaks from where the first does."""
        period_s = self._reader.runs[name].period_s
        least = LEAST_DRIFT * [period_s / 60, period_s] if period_s else np.array([LEAST_DRIFT_1D_MIN, np.nan])
        points = self._reader.peaks(name, self._inputs)[1].points
        if len(mates) == 1 or not len(points):
            return np.asarray(least)
        first, *others = (self._linked[mate].forward(points) for mate in mates)
        return np.asarray(np.maximum(np.median(abs(np.array(others) - first), axis=(0, 1)), least))


def _listed(names: list[str]) -> str:
    return f"run {names[0]}" if len(names) == 1 else f"runs {', '.join(names[:-1])} and {names[-1]}"
