"""Each run's alkane ladder."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...domain.arrays import Floats
from ...domain.peaks import Peaks
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...methods.peaks.standards import MISSING, Sought, locate_standards
from ...methods.spectra.retention_index import Alkanes, find_ladder
from ...parameters.match import Ladder
from ...storage.alignments import read_transform
from ...storage.peaks import read_peaks
from .plan import alkane_standards, ladder_run, stands_as_it_is


@dataclass(frozen=True)
class RunLadder:
    """The alkanes in a run's own times, the run that they come from, and what a user should know."""

    alkanes: Alkanes | None = None
    source: RunFacts | None = None
    warnings: tuple[str, ...] = ()


@dataclass
class Ladders:
    """Finds each ladder once, and carries it to the runs that it serves."""

    context: Context
    _found: dict[int, RunLadder] = field(default_factory=dict)

    def of(self, run: RunFacts) -> RunLadder:
        """The ladder of any run."""
        source = ladder_run(self.context.study, run)
        if source is None:
            return RunLadder()
        if source.id not in self._found:
            self._found[source.id] = self._find(source)
        found = self._found[source.id]
        if source.id == run.id:
            return found
        if found.alkanes is None or stands_as_it_is(source, run):
            return RunLadder(found.alkanes, source)
        with self.context.database.reading() as session:
            there, here = (read_transform(session, self.context.step_id("align", each)) for each in (source, run))
        if there and here:
            points = here.inverse(there.forward(found.alkanes.points))
            if (np.diff(points[:, 0]) > 0).all():
                return RunLadder(replace(found.alkanes, points=points), source)
        return RunLadder(
            warnings=(
                f"Run {run.name} has no retention indices: no alignment links it to the ladder in run {source.name}. "
                "A ladder in a run of kind 'standard' on the same set-up needs none.",
            )
        )

    def _find(self, run: RunFacts) -> RunLadder:
        with self.context.database.reading() as session:
            peaks = read_peaks(session, self.context.step_id("detect", run))[1]
        given = self.context.study.method.match.ladders.get(run.name)
        if given is None:
            return self._among_standards(run, peaks)
        return RunLadder(given_alkanes(given, peaks, run), run)

    def _among_standards(self, run: RunFacts, peaks: Peaks) -> RunLadder:
        """Standards' positions are approximate, so look for them as the identify stage does."""
        parameters, standards = self.context.study.method.identify, alkane_standards(self.context.study)
        window = np.array([parameters.window_rt1_min, parameters.window_rt2_s])
        sought = [Sought(np.array([each.rt1_min, each.rt2_s], float), window) for each in standards.values()]
        located = locate_standards(peaks, sought, run.period_s).peak
        found = {carbons: peak for carbons, peak in zip(standards, located, strict=True) if peak != MISSING}
        warnings = [
            f"{standard.compound} was not found in run {run.name}, so the alkane ladder lacks it."
            for carbons, standard in standards.items()
            if carbons not in found
        ]
        alkanes = Alkanes(np.array(list(found), int), peaks.points[list(found.values())])
        if len(found) > 1 and (np.diff(alkanes.points[:, 0]) > 0).all():
            return RunLadder(alkanes, run, tuple(warnings))
        problem = "do not elute in the order of their carbon numbers" if len(found) > 1 else "are fewer than two"
        return RunLadder(
            warnings=(*warnings, f"There are no retention indices: the alkanes in run {run.name} {problem}.")
        )


def given_alkanes(given: Ladder, peaks: Peaks, run: RunFacts) -> Alkanes:
    """The ladder that the study file gives for a run, among that run's peaks."""
    if given.carbons:
        return find_ladder(peaks, *given.carbons, run.name)
    carbons, times = np.array(sorted((given.rt1_min or {}).items())).T
    return Alkanes(carbons.astype(int), np.column_stack([times, _rt2_at(times, peaks, run)]))


def _rt2_at(rt1_min: Floats, peaks: Peaks, run: RunFacts) -> Floats:
    """Alignments need both times, so take the second from the largest peak within a modulation."""
    if not run.period_s or not len(peaks):
        return np.full(len(rt1_min), (run.period_s or np.nan) / 2)
    near = np.abs(peaks.rt1_min - rt1_min[:, None]) <= run.period_s / 60
    largest = np.argmax(np.where(near, np.nan_to_num(peaks.volume), -1), axis=1)
    return np.where(near.any(axis=1), peaks.rt2_s[largest], run.period_s / 2)
