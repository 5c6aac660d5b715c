"""Reading what the align stage works on."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...domain.arrays import Ints, Points
from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...methods.alignment.transform import Transform
from ...parameters.region import Region
from ...storage.alignments import read_transform
from ...storage.peaks import read_peaks
from ..match.ladders import given_alkanes
from .job import Knowledge, Target
from .labels import with_evidence

# The reference and the runs that many go through are kept, so that they are read once.
RUNS_KEPT = 8


class Reader:
    """Reads runs as the `inputs` of an align task describe them."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._read = lru_cache(RUNS_KEPT)(self._read_peaks)
        self.runs: dict[str, RunFacts] = {run.name: run for run in context.study.runs}

    def peaks(self, name: str, inputs: dict[str, Any]) -> tuple[Ints, Peaks]:
        """A run's peak ids and peaks, with spectra and labels. A ladder on its set-up gives the retention indices."""
        ids, peaks = self._read(name)
        if (ladder := inputs.get("ladders", {}).get(name)) and peaks.labels:
            given = self._context.study.method.match.ladders[ladder[0]]
            alkanes = given_alkanes(given, self._read(ladder[0])[1], self.runs[ladder[0]])
            peaks = replace(peaks, labels=replace(peaks.labels, retention_index=alkanes.index_of(peaks.rt1_min)))
        return ids, peaks

    def transform(self, name: str) -> Transform | None:
        """A run's stored transform. The task must need its align step."""
        if name == self._context.study.reference.name:
            return Transform.identity()
        with self._context.database.reading() as session:
            return read_transform(session, self._context.step_id("align", self.runs[name]))

    def target(self, name: str, transform: Transform, inputs: dict[str, Any]) -> Target:
        """An aligned run, as one that others can be aligned to."""
        peaks = self.peaks(name, inputs)[1]
        is_reference = name == self._context.study.reference.name
        return Target(name, peaks.moved_to(transform.forward(peaks.points)), transform, is_reference)

    def _read_peaks(self, name: str) -> tuple[Ints, Peaks]:
        step_id = self._context.step_id("detect", self.runs[name])
        ids, peaks = self._context.read_once(read_peaks, "detect", self.runs[name])
        with self._context.database.reading() as session:
            return ids, with_evidence(session, step_id, ids, peaks)


def knowledge_of(inputs: dict[str, Any], positions: Transform | None) -> Knowledge:
    """The standards and the region that a task was given, if `positions` can carry them into the reference."""
    if positions is None:
        return Knowledge()
    standards = {compound: (rt1_min, rt2_s) for compound, rt1_min, rt2_s in inputs.get("standards", ())}
    return Knowledge(positions, standards, Region(**inputs["region"]) if "region" in inputs else None)


def anchors_of(facts: dict[str, Any]) -> Points | None:
    """The user's anchors for a run, if there are any."""
    return np.array(facts["anchors"], float) if "anchors" in facts else None
