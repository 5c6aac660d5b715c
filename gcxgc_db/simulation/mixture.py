"""Simulated mixtures."""

import numpy as np

from ..domain.arrays import Floats, Points
from ..domain.spectra import Spectra, Spectrum

# Second-dimension time of each chemical family at the start of the run, and its share of the compounds.
FAMILIES = {0.55: 0.25, 0.95: 0.2, 1.45: 0.22, 2.05: 0.2, 2.8: 0.13}


def oil_like(
    rng: np.random.Generator, count: int, rt1_min: tuple[float, float] = (8.0, 46.0), avoid: Points | None = None
) -> tuple[Points, Floats]:
    """Positions in bands, as in an oil, and volumes over three decades. Some overlap, but none with `avoid`."""
    drawn = 2 * count + 50
    along = rng.triangular(-0.1, 0.45, 1.1, drawn) % 1
    family = rng.choice(list(FAMILIES), drawn, p=list(FAMILIES.values()))
    rt2 = family * (1 + 0.25 * along) + rng.uniform(-1, 1, drawn) * (0.15 + 0.1 * family)
    points = np.column_stack([rt1_min[0] + along * (rt1_min[1] - rt1_min[0]), rt2])
    if avoid is not None:
        points = points[(np.abs(points[:, None] - avoid) / [0.45, 0.4]).max(axis=2).min(axis=1) > 1]
    points = points[:count]
    return points[np.argsort(points[:, 0])], rng.lognormal(np.log(250), 1.0, len(points))


def random_spectra(rng: np.random.Generator, count: int) -> Spectra:
    """Distinct spectra of 8 to 19 ions between m/z 40 and 250, which belong to no real compound."""
    sizes = rng.integers(8, 20, count)
    return Spectra.of(
        Spectrum(np.sort(rng.choice(np.arange(40.0, 250), size, replace=False)), rng.lognormal(4, 1.1, size))
        for size in sizes
    )
