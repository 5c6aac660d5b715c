"""The paper's perturbation test: the same oil, with every peak moved by its own random amount."""

import numpy as np

from ...domain.arrays import Floats, Points
from ...domain.image import Image
from .maps import Topography, find_nodes
from .placing import MARGIN_MODULATIONS, Placed

# A node claims the signal of its modulation out to this many of its widths at half height.
CLAIM_WIDTHS = 3


def perturb(placed: Placed, modulations: int, seconds: float, rng: np.random.Generator) -> Topography:
    """Move each peak in and around the regions by up to so much either way, and map the signal afresh.

    Peaks that are moved onto each other merge, as they would in a chromatogram. Only that stretch is kept.
    """
    nodes = placed.topography.nodes
    moving = np.flatnonzero(np.isin(nodes.summit, placed.summits))
    surface = _stretch(placed.topography.surface, nodes.points[np.union1d(moving, placed.inside)], modulations)
    columns, flat = surface.values.shape[1], surface.values.ravel()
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
    image = surface.with_values(moved.reshape(surface.values.shape).astype(np.float32))
    rows = np.ones(len(image.values))
    return Topography(find_nodes(image, rows * nodes.height[moving].min(), rows * flat[flat > 0].min()), image)


def _stretch(surface: Image, points: Points, modulations: int) -> Image:
    """The modulations that hold some points, with room for them to move."""
    rows, room = surface.to_pixels(points)[:, 0], modulations + MARGIN_MODULATIONS
    first = max(int(rows.min()) - room, 0)
    values = surface.values[first : int(rows.max()) + room + 1]
    return Image(values, surface.start_s + first * surface.period_s, surface.period_s)


def _spread(cells: Floats, values: Floats, size: int) -> Floats:
    """Sum values into the two cells on either side of their fractional places."""
    below = np.floor(cells)
    places = np.stack([below, below + 1]).astype(np.int64).clip(0, size - 1)
    shares = np.stack([1 - (cells - below), cells - below]) * values
    return np.asarray(np.bincount(places.ravel(), shares.ravel(), size), np.float64)
