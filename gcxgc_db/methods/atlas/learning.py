"""Learning an atlas from the runs of a study. The method is our own; see docs/methods/tracking.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...domain.arrays import Floats
from ..tracking.grouping import Grouping
from ..tracking.tracks import NO_PEAK, AlignedRun
from .canvas import Canvas
from .claims import claim_peaks
from .constituents import Constituents, find_constituents
from .frame import Frame
from .joint_fit import JointFit, Map
from .model import Atlas
from .revising import revise
from .run_fit import RunFit
from .seeds import first_atlas
from .shoulders import bends_flank

# The signals of at most this many runs are fitted, but at least of this many for each set-up.
MOST_RUNS = 12
LEAST_RUNS_PER_SETUP = 4
# The most rounds of adding, splitting and dropping components, and the most steps of the joint fit before, between
# and after them. More do not make a crowded oil's DT50s better.
ROUNDS = 3
FIRST_STEPS = 3
STEPS = 4
LAST_STEPS = 5
# A round that adds less than this share of the components is the last.
COMPLETE_SHARE = 0.06
# A peak this clear, in a run that was not fitted, gets a component unless one lies this near.
UNFITTED_SNR = 8.0
UNFITTED_SIGMAS = 1.5


@dataclass(frozen=True)
class Learnt:
    """An atlas that is ready to measure runs with."""

    atlas: Atlas
    constituents: Constituents


def choose_runs(runs: Sequence[AlignedRun]) -> list[int]:
    """The indices of the runs whose signals are fitted: on each set-up, evenly from the richest to the poorest."""
    chosen = []
    for setup in dict.fromkeys(run.setup for run in runs):
        mine = [index for index, run in enumerate(runs) if run.setup == setup]
        count = max(round(MOST_RUNS * len(mine) / len(runs)), LEAST_RUNS_PER_SETUP)
        mine = [index for index in mine if not runs[index].is_blank] or mine
        mine.sort(key=lambda index: -np.nansum(runs[index].peaks.volume))
        chosen += [mine[rank] for rank in np.unique(np.rint(np.linspace(0, len(mine) - 1, count)).astype(int))]
    return chosen


def learn_atlas(found: Grouping, runs: Sequence[AlignedRun], period_s: float | None, in_parallel: Map = map) -> Learnt:
    """Find which constituents a study holds, where they lie and what shapes they have.

    Args:
        found: The runs' detected peaks in groups, of which there must be at least one. They are only a start.
        runs: Aligned runs, each with a signal. Those of `choose_runs` are fitted.
        period_s: The reference run's modulation period; None in 1D GC.
        in_parallel: A `map` that may use threads. The result does not depend on it.
    """
    seeds, seed_snr = first_atlas(found, runs, Frame(period_s))
    chosen = [runs[index] for index in choose_runs(runs)]
    joint = JointFit(seeds, list(in_parallel(lambda run: start_fit(run, seeds), chosen)), in_parallel)
    joint.settle(FIRST_STEPS, with_departures=False)
    revise(joint, add=True, split=False, drop=False)
    for _ in range(ROUNDS):
        joint.settle(STEPS)
        added = revise(joint, add=True, split=True, drop=True)
        if added < COMPLETE_SHARE * len(joint.atlas):
            break
    joint.settle(STEPS)
    revise(joint, add=False, split=False, drop=True)
    fitted = len(joint.atlas)
    if len(chosen) < len(runs):
        _add_unfitted(joint, seeds.places[seed_snr >= UNFITTED_SNR])
    joint.settle(LAST_STEPS)

    count = len(joint.atlas)
    claims = joint.each(lambda fit: claim_peaks(fit, np.arange(count), count)[0])
    is_detected = (np.array(claims) != NO_PEAK).any(axis=0)
    is_detected[fitted:] = True  # By a run that was not fitted.
    atlas = replace(joint.atlas, places=joint.atlas.frame.wrapped(joint.atlas.places))
    snr = np.max([fit.point_snr for fit in joint.fits], axis=0)
    return Learnt(atlas, find_constituents(atlas, *joint.volumes(), snr, is_detected, partial(bends_flank, joint.fits)))


def start_fit(run: AlignedRun, atlas: Atlas) -> RunFit:
    """Read a run's signal, and lay the atlas on it."""
    assert run.signal is not None
    canvas = Canvas.of(run.signal().prepared(), run.period_s, atlas.setups[run.setup].narrowest_sigma_s)
    return RunFit(run, canvas, atlas)


def _add_unfitted(joint: JointFit, clear_peaks: Floats) -> None:
    """Give a component to each of these places that has none, because only runs that were not fitted have its peak."""
    atlas = joint.atlas
    missed = clear_peaks[atlas.is_clear(clear_peaks, UNFITTED_SIGMAS)]
    if len(missed):
        joint.change(atlas.extended(missed), np.arange(len(atlas)))
