"""Hydrocarbon blocks, as grids of family against carbon number."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize, PowerNorm
from matplotlib.figure import Figure

from ...domain.arrays import Floats
from .marks import name_ticks, numbers, plain_log_ticks
from .style import DT50_COLOURS, INK, label_axes, panels, styled

# Wider grids have no room for numbers in their cells.
MOST_COLUMNS_WITH_NUMBERS = 26
SMALLEST_SHOWN_PERCENT = 0.05
ROW_IN = 0.28
# Text is white on colours that are darker than this, from 0 to 1.
DARK = 0.5
LUMINANCE = np.array([0.3, 0.59, 0.11])


@styled
def blocks(title: str, masses: pd.DataFrame, fits: pd.DataFrame | None, families: Sequence[str]) -> Figure:
    """A grid of `mass_percent`, and one of `dt50_days`. Rows have a `family`, and a `carbon_number` of 0 for none."""
    known = masses.loc[masses["carbon_number"] > 0, "carbon_number"]
    carbons = list(range(known.min(), known.max() + 1)) if len(known) else []
    carbons += [0] * bool((masses["carbon_number"] == 0).any())
    figure, axes = panels(title, 1 if fits is None else 2, 1, max(ROW_IN * len(families) + 0.4, 1.3))
    percent = numbers(masses["mass_percent"])
    labels = [f"{value:.1f}" if value >= SMALLEST_SHOWN_PERCENT else "" for value in percent]
    norm: Normalize = PowerNorm(0.5, 0, np.nanmax(percent, initial=0) or 1)
    _grid(axes[0], masses, percent, labels, families, carbons, colormaps["Blues"], norm)
    figure.colorbar(axes[0].images[0], ax=axes[0], label="Mass (%)", pad=0.015, aspect=12)
    if fits is not None:
        # A DT50 that is quoted as a limit is drawn at that limit.
        days = np.array([float(text.lstrip("<>")) for text in fits["reported"]])
        labels = [
            text if text[0] in "<>" or day < 10 else f"{day:.0f}"
            for text, day in zip(fits["reported"], days, strict=True)
        ]
        norm = LogNorm(min(days.min(), days.max() / 2), days.max())
        _grid(axes[1], fits, days, labels, families, carbons, DT50_COLOURS, norm)
        bar = figure.colorbar(axes[1].images[0], ax=axes[1], label="DT50 (days)", pad=0.015, aspect=12)
        plain_log_ticks(bar.ax.yaxis)
    name_ticks(axes[0].xaxis, [carbon or "other" for carbon in carbons])
    name_ticks(axes[0].yaxis, families)
    label_axes(axes[-1:], "Carbon number", "")
    return figure


def _grid(
    ax: Axes,
    rows: pd.DataFrame,
    values: Floats,
    labels: Sequence[str],
    families: Sequence[str],
    carbons: Sequence[int],
    colours: Colormap,
    norm: Normalize,
) -> None:
    y = [families.index(family) for family in rows["family"]]
    x = [carbons.index(carbon) for carbon in rows["carbon_number"]]
    grid = np.full((len(families), len(carbons)), np.nan)
    grid[y, x] = values
    ax.imshow(grid, colours, norm, aspect="auto", origin="lower")
    ax.spines[:].set_visible(True)
    if len(carbons) <= MOST_COLUMNS_WITH_NUMBERS:
        is_dark = np.asarray(colours(norm(values)))[:, :3] @ LUMINANCE < DARK
        for column, row, label, dark in zip(x, y, labels, is_dark, strict=True):
            ax.text(column, row, label, size=6, ha="center", va="center", color="white" if dark else INK)
