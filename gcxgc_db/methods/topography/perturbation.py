"""The paper's perturbation test: the same oil, with every peak moved by its own random amount."""

import numpy as np

from ...domain.arrays import Floats
from .maps import Topography, find_nodes
from .placing import Placed

# A node claims the signal of its modulation out to this many of its widths at half height.
CLAIM_WIDTHS = 3


def perturb(placed: Placed, modulations: int, seconds: float, rng: np.random.Generator) -> Topography:
    """Move each peak in and around the regions by up to so much either way, and map the signal afresh.

    Peaks that are moved onto each other merge, as they would in a chromatogram. Only that stretch is mapped.
    """
    nodes, surface = placed.topography.nodes, placed.topography.surface
    columns, flat = surface.values.shape[1], surface.values.ravel()
    moving = np.flatnonzero(np.isin(nodes.summit, placed.summits))
    row, column = surface.to_pixels(nodes.points[moving]).T
    width = np.maximum(nodes.width_s[moving], np.median(nodes.width_s[placed.summits])) / surface.interval_s
    centre = np.rint(row) * columns + column
    reach = min(int(CLAIM_WIDTHS * width.max()) + 1, columns)
    cells = np.rint(centre).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    # Neighbours share the signal between them as overlapping peaks with tails would.
    claim = nodes.height[moving, None] / (1 + ((cells - centre[:, None]) / width[:, None]) ** 2) ** 3
    claim[(cells < 0) | (cells >= len(flat))] = 0
    cells = cells.clip(0, len(flat) - 1)
    claimed = np.bincount(cells.ravel(), claim.ravel(), len(flat)) + 1e-3 * nodes.height[placed.counted].min()
    share = flat[cells] * claim / claimed[cells]

    count = len(nodes.height)
    steps = rng.integers(-modulations, modulations + 1, count) * columns
    shift = (steps + rng.uniform(-seconds, seconds, count) / surface.interval_s)[nodes.summit[moving], None]
    moved = flat - _spread(cells.astype(float), share, len(flat)) + _spread(cells + shift, share, len(flat))
    image = surface.with_values(moved.reshape(surface.values.shape))
    least = np.full(len(image.values), np.inf)
    least[max(int(row.min()) - modulations, 0) : int(row.max()) + modulations + 2] = nodes.height[moving].min()
    return Topography(find_nodes(image, least, np.full(len(least), flat[flat > 0].min())), image)


def _spread(cells: Floats, values: Floats, size: int) -> Floats:
    """Sum values into the two cells on either side of their fractional places."""
    below = np.floor(cells)
    places = np.stack([below, below + 1]).astype(np.int64).clip(0, size - 1)
    shares = np.stack([1 - (cells - below), cells - below]) * values
    return np.asarray(np.bincount(places.ravel(), shares.ravel(), size), np.float64)
