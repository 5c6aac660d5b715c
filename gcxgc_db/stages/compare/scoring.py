"""The part of a comparison that runs on the workers: one stored map against some references."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...domain.arrays import Floats, Ints
from ...errors import InputError
from ...methods.alignment.transform import Transform
from ...methods.topography.matching import Match, match_maps
from ...methods.topography.pca_score import pca_score
from ...methods.topography.placing import Area, Placed, place_map
from ...parameters.compare import CompareParameters
from ...storage.topography import PackedMap


@dataclass(frozen=True)
class Stored:
    """A run's map, its way to the common frame, and the ids of its peaks."""

    name: str
    packed: PackedMap
    path: Sequence[Transform]
    peak_ids: Ints


@dataclass(frozen=True)
class Ready:
    """A map in the common frame, and the id of each node's peak; or why the run has no such map."""

    placed: Placed | None = None
    peak_ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    reason: str | None = None


@dataclass(frozen=True)
class Job:
    """A run, or why it is not comparable, and what to hold it against."""

    run: Stored | str
    references: Sequence[Ready]
    area: Area
    parameters: CompareParameters
    perturbed: Mapping[tuple[int, int], Sequence[Placed]]
    """Per amount of drift, the trials of the reference."""


@dataclass(frozen=True)
class Outcome:
    """The comparison of one pair, or the reason why there is none."""

    reason: str | None = None
    match: Match | None = None
    pca_score: float | None = None
    peak_ids: Ints | None = None
    """Shaped like `match.nodes`; −1 where a node belongs to no detected peak."""
    trials: Mapping[tuple[int, int], Floats] = field(default_factory=dict)
    """Per amount of drift, the score and the PCA score of each trial."""


def make_ready(run: Stored | str, area: Area, parameters: CompareParameters) -> Ready:
    """Unpack and place a map."""
    if isinstance(run, str):
        return Ready(reason=run)
    topography, peaks = run.packed.unpack()
    placed = place_map(f"run {run.name}", topography, run.path, area, parameters.min_height)
    # The appended −1 answers the index −1, which stands for "none", both of a peak and of a node.
    return Ready(placed, np.append(np.append(run.peak_ids, -1)[peaks], -1))


def score_run(job: Job) -> list[Outcome]:
    """One outcome per reference."""
    test = make_ready(job.run, job.area, job.parameters)
    return [_outcome(reference, test, job) for reference in job.references]


def _outcome(reference: Ready, test: Ready, job: Job) -> Outcome:
    if reference.placed is None or test.placed is None:
        return Outcome(test.reason or reference.reason)
    placed, parameters = test.placed, job.parameters

    def scores(trial: Placed) -> tuple[float, float]:
        score = match_maps(trial, placed, parameters).score(parameters.max_ratio)
        return score, pca_score(trial, placed, parameters.pca_components)

    try:
        match = match_maps(reference.placed, placed, parameters)
        trials = {drift: np.array([scores(trial) for trial in each]) for drift, each in job.perturbed.items()}
    except InputError as error:
        return Outcome(str(error))
    peak_ids = np.column_stack([reference.peak_ids[match.nodes[:, 0]], test.peak_ids[match.nodes[:, 1]]])
    return Outcome(None, match, pca_score(reference.placed, placed, parameters.pca_components), peak_ids, trials)
