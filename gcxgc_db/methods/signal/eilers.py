"""The asymmetric least-squares baseline of Eilers (Anal. Chem. 2004, 76, 404), fitted to each modulation.

Each round solves (W + λDᵀD) z = W y, a system with five diagonals, by LDLᵀ decomposition. The cost has a single
minimum, so where the rounds start decides only how many they are, unless they never settle.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...domain.arrays import Floats
from ..compiled import compiled, inner

# Solving one banded system is a chain of dependent steps, so several rows are solved side by side in vector lanes.
LANES = 16
# The weights usually settle within ten rounds, but a few points can flip back and forth for ever.
MAX_ITERATIONS = 50
# What is known at one point of each lane's row: the signal, the baseline, the result of substituting forwards, the
# first band of L, and 1 / D. As fields of one record they cannot overlap, which lets the compiler use vectors freely.
POINT = np.dtype([(name, np.float64, LANES) for name in ("y", "z", "forward", "lower1", "inverse")], align=True)
# This many points of zeros at each end spare the recurrences their special cases.
EDGE = 2


def eilers_baseline(rows: Floats, stiffness: float, asymmetry: float, margin: int = 0) -> Floats:
    """The baseline z of each row y: minimise Σ w(y − z)² + λ Σ (Δ²z)², with w = p above z and 1 − p below it.

    Args:
        rows: The signal, of shape (modulations, points), with at least 4 points.
        stiffness: λ, in pixel units.
        asymmetry: p, between 0 and 1. The smaller it is, the less a peak lifts the baseline.
        margin: This many points at each end of a row are fitted, but not returned.

    Returns:
        The baselines, shaped as `rows` without the margins.
    """
    count, points = rows.shape
    baseline = np.empty((count, points - 2 * margin))
    _fit_rows(np.asarray(rows, np.float64), *_penalty_bands(points, stiffness), asymmetry, baseline)
    return baseline


def _penalty_bands(points: int, stiffness: float) -> tuple[Floats, Floats, Floats]:
    """The diagonal of λDᵀD for second differences D, and the two bands below it, indexed by row."""
    differences = np.full(points - 2, stiffness)
    return (
        np.convolve(differences, [1.0, 4.0, 1.0]),
        np.convolve(differences, [0.0, -2.0, -2.0]),
        np.convolve(differences, [0.0, 0.0, 1.0]),
    )


@compiled
def _fit_rows(rows: Floats, diagonal: Floats, below1: Floats, below2: Floats, asymmetry: float, out: Floats) -> None:
    """Fit all rows into `out`. Each lane takes a stretch of them, and starts each from the baseline of the last."""
    count, points = rows.shape
    margin = (points - out.shape[1]) // 2
    state = np.zeros(points + 2 * EDGE, POINT)
    changes = np.zeros(LANES)
    iterations = np.zeros(LANES, np.int64)
    rows_done = np.zeros(LANES, np.int64)
    stretch = (count + LANES - 1) // LANES
    finished = 0
    while finished < count:
        for lane in range(LANES):
            row = lane * stretch + rows_done[lane]
            stop = min((lane + 1) * stretch, count)
            if row < stop and iterations[lane] and (changes[lane] == 0 or iterations[lane] == MAX_ITERATIONS):
                for j in range(out.shape[1]):
                    out[row, j] = state[np.uint64(j + margin + EDGE)].z[lane]
                iterations[lane] = 0
                rows_done[lane] += 1
                finished += 1
                row += 1
            if row < stop and iterations[lane] == 0:
                for j in range(points):
                    state[j + EDGE].y[lane] = rows[row, j]
            changes[lane] = 0
            iterations[lane] += 1
        _factor(state, diagonal, below1, below2, asymmetry)
        _substitute(state, below2, changes)


@inner
def _factor(state: NDArray[Any], diagonal: Floats, below1: Floats, below2: Floats, p: float) -> None:
    """Weigh the points by their side of the baseline, decompose, and substitute forwards."""
    for j in range(len(diagonal)):
        middle = diagonal[j]
        near = below1[j]
        far = below2[j]
        earlier = state[j + EDGE - 2]
        before = state[j + EDGE - 1]
        here = state[j + EDGE]
        for lane in range(LANES):
            weight = p if here.y[lane] > here.z[lane] else 1.0 - p
            l2 = far * earlier.inverse[lane]
            coupling = near - far * before.lower1[lane]
            l1 = coupling * before.inverse[lane]
            here.lower1[lane] = l1
            here.inverse[lane] = 1.0 / (middle + weight - l1 * coupling - l2 * far)
            here.forward[lane] = weight * here.y[lane] - l1 * before.forward[lane] - l2 * earlier.forward[lane]


@inner
def _substitute(state: NDArray[Any], below2: Floats, changes: Floats) -> None:
    """Substitute backwards into the baseline, and add the points that change sides to each lane's `changes`."""
    points = len(below2)
    for j in range(points - 1, -1, -1):
        far = below2[j + 2] if j + 2 < points else 0.0
        at = np.uint64(j + EDGE)
        here = state[at]
        after = state[at + np.uint64(1)]
        later = state[at + np.uint64(2)]
        for lane in range(len(changes)):
            z = (here.forward[lane] - far * later.z[lane]) * here.inverse[lane] - after.lower1[lane] * after.z[lane]
            changes[lane] += (here.y[lane] > z) != (here.y[lane] > here.z[lane])
            here.z[lane] = z
