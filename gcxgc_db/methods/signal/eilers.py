"""The asymmetric least-squares baseline of Eilers (Anal. Chem. 2004, 76, 404), fitted to each modulation."""

import numpy as np

from ...domain.arrays import Floats
from ..compiled import compiled

# Solving one banded system is a chain of dependent steps, so several rows are solved side by side in vector lanes.
LANES = 32
MAX_ITERATIONS = 50


def eilers_baseline(rows: Floats, stiffness: float, asymmetry: float) -> Floats:
    """The baseline z of each row y: minimise Σ w(y − z)² + λ Σ (Δ²z)², with w = p above z and 1 − p below it.

    `rows` has shape (n, points), with at least 4 points; `stiffness` is λ in pixel units and `asymmetry` is p.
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
    count, points = rows.shape
    # Two rows of zeros at each end spare the recurrences their special cases.
    y, weight = np.zeros((points + 4, LANES)), np.ones((points + 4, LANES))
    z, inverse = np.zeros((points + 4, LANES)), np.zeros((points + 4, LANES))
    lower1, changes = np.zeros((points + 4, LANES)), np.zeros(LANES)
    row_in, iterations = np.full(LANES, -1), np.zeros(LANES, np.int64)
    waiting = finished = 0
    while True:
        # A lane that has converged takes the next row at once, so none waits for the slowest.
        for lane in range(LANES):
            row = row_in[lane]
            if row >= 0 and (changes[lane] == 0 or iterations[lane] == MAX_ITERATIONS):
                for j in range(points):
                    out[row, j] = z[j + 2, lane]
                row_in[lane], finished = -1, finished + 1
            if row_in[lane] < 0 and waiting < count:
                for j in range(points):
                    y[j + 2, lane], weight[j + 2, lane] = rows[waiting, j], 1.0
                row_in[lane], iterations[lane], waiting = waiting, 0, waiting + 1
            changes[lane] = 0
            iterations[lane] += 1
        if finished == count:
            return
        _factor(y, weight, diagonal, below1, below2, lower1, inverse, z)
        _substitute_and_reweigh(y, weight, below2, lower1, inverse, z, asymmetry, changes)


@compiled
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
    """LDLᵀ of the pentadiagonal system, with the forward substitution. `inverse` gets 1 / D."""
    for j in range(2, len(diagonal) + 2):
        middle, near, far = diagonal[j - 2], below1[j - 2], below2[j - 2]
        lower1_before, inverse_before, inverse_earlier = lower1[j - 1], inverse[j - 1], inverse[j - 2]
        z_before, z_earlier, w, values = z[j - 1], z[j - 2], weight[j], y[j]
        lower1_here, inverse_here, z_here = lower1[j], inverse[j], z[j]
        for lane in range(y.shape[1]):
            l2 = far * inverse_earlier[lane]
            coupling = near - far * lower1_before[lane]
            l1 = coupling * inverse_before[lane]
            lower1_here[lane] = l1
            inverse_here[lane] = 1.0 / (middle + w[lane] - l1 * coupling - l2 * far)
            z_here[lane] = w[lane] * values[lane] - l1 * z_before[lane] - l2 * z_earlier[lane]


@compiled
def _substitute_and_reweigh(
    y: Floats, weight: Floats, below2: Floats, lower1: Floats, inverse: Floats, z: Floats, p: float, changes: Floats
) -> None:
    points = len(below2)
    for j in range(points + 1, 1, -1):
        far = below2[j] if j < points else 0.0
        z_here, z_next, z_later, lower1_next = z[j], z[j + 1], z[j + 2], lower1[j + 1]
        inverse_here, w, values = inverse[j], weight[j], y[j]
        for lane in range(y.shape[1]):
            value = (z_here[lane] - far * z_later[lane]) * inverse_here[lane] - lower1_next[lane] * z_next[lane]
            z_here[lane] = value
            updated = p if values[lane] > value else 1.0 - p
            changes[lane] += abs(updated - w[lane])
            w[lane] = updated
