"""The asymmetric least-squares baseline of Eilers (Anal. Chem. 2004, 76, 404), fitted to each modulation.

Each round solves (W + λDᵀD) z = W y, a system with five diagonals, by LDLᵀ decomposition. The working arrays have the
shape (points + 4, LANES): two rows of zeros at each end spare the recurrences their special cases.
"""

import numpy as np

from ...domain.arrays import Floats
from ..compiled import compiled, inner

# Solving one banded system is a chain of dependent steps, so several rows are solved side by side in vector lanes.
LANES = 32
# The weights usually settle within ten rounds, but a few points can flip back and forth for ever.
MAX_ITERATIONS = 50
IDLE = -1


def eilers_baseline(rows: Floats, stiffness: float, asymmetry: float) -> Floats:
    """The baseline z of each row y: minimise Σ w(y − z)² + λ Σ (Δ²z)², with w = p above z and 1 − p below it.

    Args:
        rows: The signal, of shape (modulations, points), with at least 4 points.
        stiffness: λ, in pixel units.
        asymmetry: p, between 0 and 1. The smaller it is, the less a peak lifts the baseline.

    Returns:
        The baselines, shaped as `rows`.
    """
    rows = np.ascontiguousarray(rows, np.float64)
    baseline = np.empty_like(rows)
    _fit_rows(rows, *_penalty_bands(rows.shape[1], stiffness), asymmetry, baseline)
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
    """Fit all rows into `out`. A lane that has converged takes the next row at once, so none waits for the slowest."""
    count, points = rows.shape
    shape = (points + 4, LANES)
    y = np.zeros(shape)
    z = np.zeros(shape)
    weight = np.ones(shape)
    inverse = np.zeros(shape)
    lower1 = np.zeros(shape)
    changes = np.zeros(LANES)
    row_in = np.full(LANES, IDLE)
    iterations = np.zeros(LANES, np.int64)
    next_row = 0
    finished = 0
    while True:
        for lane in range(LANES):
            row = row_in[lane]
            if row != IDLE and (changes[lane] == 0 or iterations[lane] == MAX_ITERATIONS):
                for j in range(points):
                    out[row, j] = z[j + 2, lane]
                row_in[lane] = IDLE
                finished += 1
            if row_in[lane] == IDLE and next_row < count:
                for j in range(points):
                    y[j + 2, lane] = rows[next_row, j]
                    weight[j + 2, lane] = 1.0
                row_in[lane] = next_row
                iterations[lane] = 0
                next_row += 1
            changes[lane] = 0
            iterations[lane] += 1
        if finished == count:
            return
        _factor(y, weight, diagonal, below1, below2, lower1, inverse, z)
        _substitute_and_reweigh(y, weight, below2, lower1, inverse, z, asymmetry, changes)


@inner
def _factor(
    y: Floats,
    weight: Floats,
    diagonal: Floats,
    below1: Floats,
    below2: Floats,
    lower1: Floats,
    inverse: Floats,
    z: Floats,
) -> None:
    """Decompose, and substitute forwards into `z`. `lower1` gets the first band of L, and `inverse` gets 1 / D."""
    for j in range(2, len(diagonal) + 2):
        middle = diagonal[j - 2]
        near = below1[j - 2]
        far = below2[j - 2]
        # The compiler uses vectors only if the loop over the lanes indexes single rows.
        y_here = y[j]
        weight_here = weight[j]
        lower1_here = lower1[j]
        lower1_before = lower1[j - 1]
        inverse_here = inverse[j]
        inverse_before = inverse[j - 1]
        inverse_earlier = inverse[j - 2]
        z_here = z[j]
        z_before = z[j - 1]
        z_earlier = z[j - 2]
        for lane in range(y.shape[1]):
            l2 = far * inverse_earlier[lane]
            coupling = near - far * lower1_before[lane]
            l1 = coupling * inverse_before[lane]
            lower1_here[lane] = l1
            inverse_here[lane] = 1.0 / (middle + weight_here[lane] - l1 * coupling - l2 * far)
            z_here[lane] = weight_here[lane] * y_here[lane] - l1 * z_before[lane] - l2 * z_earlier[lane]


@inner
def _substitute_and_reweigh(
    y: Floats, weight: Floats, below2: Floats, lower1: Floats, inverse: Floats, z: Floats, p: float, changes: Floats
) -> None:
    """Substitute backwards into `z`, update the weights, and add how much they changed to each lane's `changes`."""
    points = len(below2)
    for j in range(points + 1, 1, -1):
        far = below2[j] if j < points else 0.0
        y_here = y[j]
        weight_here = weight[j]
        inverse_here = inverse[j]
        lower1_next = lower1[j + 1]
        z_here = z[j]
        z_next = z[j + 1]
        z_later = z[j + 2]
        for lane in range(y.shape[1]):
            value = (z_here[lane] - far * z_later[lane]) * inverse_here[lane] - lower1_next[lane] * z_next[lane]
            z_here[lane] = value
            updated = p if y_here[lane] > value else 1.0 - p
            changes[lane] += abs(updated - weight_here[lane])
            weight_here[lane] = updated
