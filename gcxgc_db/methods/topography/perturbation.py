"""The paper's perturbation test: the same oil, with every peak moved by its own random amount."""

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...domain.image import Image
from .maps import Topography, find_nodes
from .placing import MARGIN_MODULATIONS, Placed

# A node claims the signal of its modulation out to this many of its widths at half height.
CLAIM_WIDTHS = 3
# The claim of "no peak" on every cell, as a share of the lowest counted node. It keeps far signal where it is.
BACKGROUND_CLAIM = 1e-3


def perturb(placed: Placed, modulations: int, seconds: float, rng: np.random.Generator) -> Topography:
    """Move each peak in and around the regions by its own random amount, and map the signal afresh.

    Peaks that are moved onto each other merge, as they would in a chromatogram.

    Args:
        placed: A run's map of the regions.
        modulations: The most that a peak moves either way in the first dimension.
        seconds: The most that it moves either way in the second.
        rng: The source of the uniform random shifts.

    Returns:
        The map of the stretch that holds those peaks, in the run's raw times.
    """
    nodes = placed.topography.nodes
    moving = np.flatnonzero(np.isin(nodes.summit, placed.summits))
    surface = _stretch(placed.topography.surface, nodes.points[np.union1d(moving, placed.inside)], modulations)
    n_rows, n_columns = surface.values.shape
    trace = surface.values.ravel()
    cells, own_signal = _share_out(placed, moving, surface)

    n_nodes = len(nodes.height)
    shift1_cells = rng.integers(-modulations, modulations + 1, n_nodes) * n_columns
    shift2_cells = rng.uniform(-seconds, seconds, n_nodes) / surface.interval_s
    # The slices of a peak all take the shift of their summit.
    shift = (shift1_cells + shift2_cells)[nodes.summit[moving], None]
    taken_out = _spread(cells.astype(float), own_signal, len(trace))
    put_back = _spread(cells + shift, own_signal, len(trace))
    moved = trace - taken_out + put_back

    image = surface.with_values(moved.reshape(n_rows, n_columns).astype(np.float32))
    min_height = np.full(n_rows, nodes.height[moving].min(), float)
    min_dip = np.full(n_rows, trace[trace > 0].min(), float)
    return Topography(find_nodes(image, min_height, min_dip), image)


def _share_out(placed: Placed, moving: Ints, surface: Image) -> tuple[Ints, Floats]:
    """The cells around some nodes, in the unfolded signal, and each node's signal in them. Both are (nodes, cells)."""
    nodes = placed.topography.nodes
    n_columns = surface.values.shape[1]
    trace = surface.values.ravel()
    row, column = surface.to_pixels(nodes.points[moving]).T
    centre = np.rint(row) * n_columns + column
    width = np.maximum(nodes.width_s[moving], np.median(nodes.width_s[placed.summits])) / surface.interval_s
    reach = min(int(CLAIM_WIDTHS * width.max()) + 1, n_columns)
    cells = np.rint(centre).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)

    # Neighbours share the signal between them as overlapping peaks with tails would.
    distance = (cells - centre[:, None]) / width[:, None]
    claim = nodes.height[moving, None] / (1 + distance**2) ** 3
    claim[(cells < 0) | (cells >= len(trace))] = 0
    cells = cells.clip(0, len(trace) - 1)
    background_claim = BACKGROUND_CLAIM * nodes.height[placed.counted].min()
    all_claims = np.bincount(cells.ravel(), claim.ravel(), len(trace)) + background_claim
    return cells, trace[cells] * claim / all_claims[cells]


def _stretch(surface: Image, points: Points, modulations: int) -> Image:
    """The modulations that hold some points, with room for them to move."""
    rows = surface.to_pixels(points)[:, 0]
    room = modulations + MARGIN_MODULATIONS
    first = max(int(rows.min()) - room, 0)
    values = surface.values[first : int(rows.max()) + room + 1]
    return Image(values, surface.start_s + first * surface.period_s, surface.period_s)


def _spread(cells: Floats, values: Floats, size: int) -> Floats:
    """Sum values into the two cells on either side of their fractional places."""
    below = np.floor(cells)
    places = np.stack([below, below + 1]).astype(np.int64).clip(0, size - 1)
    shares = np.stack([1 - (cells - below), cells - below]) * values
    return np.asarray(np.bincount(places.ravel(), shares.ravel(), size), np.float64)
