"""Which constituents differ: a volcano plot, and the hits where they elute."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...domain.image import Image
from ...domain.signal import Trace
from .chromatograms import TIME
from .marks import flags, key, label_points, legend, numbers, plain_log_ticks, short
from .signals import View, draw_backdrop, draw_trace
from .style import GREY, INK, PALE, RT1, RT2, WIDE_IN, Look, looks, page, styled

MOST_NAMED = 10
# A p-value that rounds to zero is drawn at this one.
SMALLEST_P = 1e-300
# Marker areas in square points: of the weakest hit, and what the strongest has beyond that.
HIT_AREA, FURTHER_AREA = 10, 40


@styled
def contrast(title: str, tested: pd.DataFrame, backdrop: Image | Trace | None, view: View) -> Figure:
    """Rows of `v_contrasts`, strongest first, with a `side` that says in words where each is higher."""
    figure = page(title, WIDE_IN, 6.2)
    above, below = figure.subplots(2, 1)
    hits = tested[flags(tested["is_hit"])]
    sides = looks(sorted(set(tested["side"])))
    _volcano(above, tested, sides)
    if backdrop is None and tested["rt2_s"].notna().any():  # Of peak tables, the other constituents are the picture.
        below.scatter(numbers(tested["rt1_min"]), numbers(tested["rt2_s"]), 4, PALE, linewidths=0, gid="no hit")
    _hits_in_place(below, hits, sides, backdrop, view)
    counts = hits["side"].value_counts()
    entries = [key(f"{short(side, 30)} ({counts[side]})", **look) for side, look in sides.items() if side in counts]
    entries.append(key(f"No hit ({len(tested) - len(hits)})", color=PALE, marker="o"))
    legend(figure, entries, loc="outside lower center", ncols=min(len(entries), 4))
    # Names are placed by their distances on the page, which the layout decides.
    figure.draw_without_rendering()
    names = _names(hits)
    label_points(above, numbers(hits["fold_change"]), _surprise(hits), names)
    label_points(below, numbers(hits["rt1_min"]), _heights(hits, backdrop), names)
    return figure


def _names(hits: pd.DataFrame) -> list[str | None]:
    """Of the strongest hits. The others have None, so that the names keep clear of them."""
    names = hits["compound"].astype(object).fillna(hits["reported_name"].astype(object))
    names = names.fillna("no. " + hits["constituent_id"].astype(str))
    return [name if rank < MOST_NAMED else None for rank, name in enumerate(names)]


def _surprise(rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(-np.log10(np.maximum(numbers(rows["p_value"]), SMALLEST_P)))


def _volcano(ax: Axes, tested: pd.DataFrame, sides: dict[str, Look]) -> None:
    folds = numbers(tested["fold_change"])
    surprise = _surprise(tested)
    is_hit = flags(tested["is_hit"])
    ax.scatter(folds[~is_hit], surprise[~is_hit], 7, PALE, linewidths=0, gid="no hit")
    for side, look in sides.items():
        own = is_hit & (tested["side"] == side).to_numpy()
        ax.scatter(folds[own], surprise[own], 13, edgecolors=INK, linewidths=0.25, gid="volcano", **look)
    ax.axvline(1, color=GREY, linewidth=0.6)
    ax.set_xscale("log")
    ax.update_datalim([(2, 0)])  # Or small changes would leave the axis without a second number.
    ax.margins(0.08)
    pairs = tested[["fold_of", "fold_over"]].drop_duplicates()
    of, over = map(short, pairs.iloc[0]) if len(pairs) == 1 else ("the highest group", "the lowest")
    ax.set(
        xlabel=f"Fold change by {short(tested['contrast'].iloc[0])}: {of} over {over}",
        ylabel="−log₁₀ p",
        ylim=(0, None),
    )
    plain_log_ticks(ax.xaxis)


def _hits_in_place(
    ax: Axes, hits: pd.DataFrame, sides: dict[str, Look], backdrop: Image | Trace | None, view: View
) -> None:
    is_2d = isinstance(backdrop, Image) or bool(hits["rt2_s"].notna().any())
    if isinstance(backdrop, Trace):
        draw_trace(ax, backdrop, view, GREY)
        if len(hits):  # The solvent would dwarf the hits.
            floor = float(np.nanmedian(backdrop.values))
            height = max(float(np.nanmax(_heights(hits, backdrop))) - floor, 1e-9)
            ax.set_ylim(floor - 0.05 * height, floor + 1.4 * height)
    elif is_2d:
        draw_backdrop(ax, backdrop, view)
    surprise = _surprise(hits)
    sizes = HIT_AREA + FURTHER_AREA * surprise / surprise.max(initial=1)
    x = numbers(hits["rt1_min"])
    y = _heights(hits, backdrop)
    for side, look in sides.items():
        own = (hits["side"] == side).to_numpy()
        ax.scatter(x[own], y[own], sizes[own], edgecolors=INK, linewidths=0.25, zorder=3, gid="hits", **look)
    view.limit(ax, is_2d=is_2d)
    height_label = "Signal" if isinstance(backdrop, Trace) else "−log₁₀ p"
    ax.set(xlabel=RT1 if is_2d else TIME, ylabel=RT2 if is_2d else height_label, title="The hits, where they elute")


def _heights(hits: pd.DataFrame, backdrop: Image | Trace | None) -> np.ndarray:
    """Where a hit stands on the upright axis: at its second-dimension time, on the trace, or as in the volcano."""
    if isinstance(backdrop, Trace):
        return np.asarray(np.interp(60 * numbers(hits["rt1_min"]), backdrop.times_s, backdrop.values))
    return numbers(hits["rt2_s"]) if hits["rt2_s"].notna().any() else _surprise(hits)
