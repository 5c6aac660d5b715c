"""Weathering: degradation profiles and the persistence graph, from rows of `v_weathering`."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .marks import flags, key, legend_above, legend_below, name_ticks, numbers, short
from .style import BLUE, GREY, INK, ORDERED_COLOURS, PALE, RED, WIDE_IN, Look, page, panels, styled

ORDER = "From the source oil to the most weathered sample"
RISE: Look = {"marker": "^", "color": RED, "markersize": 5.5, "mec": "white", "mew": 0.4}


def ion_label(rows: pd.DataFrame) -> str:
    """The m/z of some rows, and its name if it has one."""
    mz, name = rows.iloc[0][["mz", "ion_name"]]
    return f"m/z {mz}" + (f", {short(name)}" if pd.notna(name) else "")


@styled
def profiles(title: str, heights: pd.DataFrame) -> Figure:
    """A panel for each ion, with a line for each of its peak groups, coloured by retention time."""
    ions = [rows for _, rows in heights.groupby("mz")]
    figure, axes = panels(title, len(ions), 2, 3.2 if len(ions) == 1 else 2.5, share=False)
    for ax, rows in zip(axes, ions, strict=True):
        times = numbers(rows["rt1_min"])
        norm = Normalize(times.min() - 0.01, times.max() + 0.01)
        for _, group in rows.groupby("group_id"):
            x, y, rises = numbers(group["weathering_rank"]), numbers(group["relative_height"]), group["is_increase"]
            y = np.where(group["status"] == "absent", 0, y)
            colour = ORDERED_COLOURS(norm(group["rt1_min"].iloc[0]))
            ax.plot(x, y, "o-", color=colour, linewidth=0.9, markersize=2.5, gid="profile")
            for at in np.flatnonzero(flags(rises)):
                ax.plot(x[at], y[at], zorder=3, gid="rise", **RISE)
                place: Look = {"xy": (x[at], y[at]), "xytext": (4, 3), "textcoords": "offset points"}
                ax.annotate(f"{group['rt1_min'].iloc[0]:.2f} min", color=RED, size=6, **place)
        name_ticks(ax.xaxis, _samples(rows), 20, rotation=35, ha="right", rotation_mode="anchor")
        ax.set(title=ion_label(rows), ylabel="Height over hopane's")
        scale = ax.scatter([], [], c=[], cmap=ORDERED_COLOURS, norm=norm)
        figure.colorbar(scale, ax=ax, label="Retention time (min)", pad=0.02, aspect=25)
        ax.update_datalim([(0, 0)])
    figure.supxlabel(ORDER)
    if flags(heights["is_increase"]).any():
        legend_below(figure, [key("Flagged rise", **RISE)])
    return figure


@styled
def persistence(title: str, heights: pd.DataFrame) -> Figure:
    """One ion's groups as chains: a node for each sample that has the peak, and on each edge the ratio of heights."""
    groups = [rows for _, rows in heights.groupby(["rt1_min", "group_id"]) if (rows["status"] == "detected").any()]
    samples = _samples(heights)
    figure = page(title, max(WIDE_IN, 0.75 * len(samples)), 1.6 + 0.3 * len(groups))
    ax, largest = figure.subplots(), np.nanmax(numbers(heights["relative_height"]))
    for row, group in enumerate(groups):
        seen = group[group["status"] == "detected"]
        x, height, ratio = (numbers(seen[name]) for name in ("weathering_rank", "relative_height", "ratio"))
        noise, rises = flags(seen["is_noise"]), flags(seen["is_increase"])
        for before, after in pairwise(range(len(x))):
            colour, weight = (RED, "bold") if rises[after] else (GREY, "normal")
            ax.plot(x[[before, after]], [row, row], color=RED if rises[after] else PALE, lw=1 + rises[after], zorder=1)
            text = f"×{ratio[after]:.2f}" if np.isfinite(ratio[after]) else ""
            ax.text(x[after] - 0.5, row - 0.08, text, color=colour, weight=weight, size=6, ha="center", va="bottom")
        fill, edge = ["white" if each else BLUE for each in noise], [RED if each else BLUE for each in noise]
        ax.scatter(x, np.full(len(x), row), 10 + 130 * height / largest, fill, edgecolors=edge, lw=0.8, gid="nodes")
        for at, value in zip(x, height, strict=True):
            offset = (1.5 + np.sqrt(10 + 130 * value / largest) / 2, -2)
            ax.annotate(
                f"{value:#.2g}".rstrip("."),
                (at, row),
                offset,
                textcoords="offset points",
                size=5.5,
                va="top",
                color=INK,
            )
        unmeasured = numbers(group.loc[group["status"] == "unmeasured", "weathering_rank"])
        ax.plot(unmeasured, np.full(len(unmeasured), row), "x", color=GREY, markersize=3.5, mew=0.7)
    name_ticks(ax.xaxis, samples, 20, rotation=25, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(groups)), [f"{group['rt1_min'].iloc[0]:.2f}" for group in groups])
    ax.set(xlabel=ORDER, ylabel="Retention time (min)", xlim=(-0.3, len(samples) - 0.5), ylim=(len(groups) - 0.3, -0.8))
    entries = [
        key("Height over hopane's", marker="o", color=BLUE),
        key("Possibly noise", marker="o", color=RED, markerfacecolor="white", mew=0.8),
        key("Not measurable", marker="x", color=GREY, mew=0.7),
        key("Ratio of heights", linestyle="-", color=PALE),
        key("Flagged rise", linestyle="-", color=RED, linewidth=2),
    ]
    legend_above(ax, entries)
    return figure


def _samples(rows: pd.DataFrame) -> list[str]:
    return list(rows.drop_duplicates("weathering_rank").sort_values("weathering_rank")["sample"])
