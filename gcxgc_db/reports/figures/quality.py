"""Checks: alignment, the drift of standards, and evaporation."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...domain.arrays import Floats
from ...methods.corrections.evaporation import VolumeCorrection
from .marks import MOST_TICKS, flags, key, legend, legend_above, name_ticks, numbers, plain_log_ticks, short
from .style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    ORDERED_COLOURS,
    PALE,
    RED,
    RT1,
    RT2,
    WIDE_IN,
    Look,
    looks,
    page,
    panels,
    styled,
)

DIMENSIONS = {"rt1_min": ("First dimension", "min"), "rt2_s": ("Second dimension", "s")}


@styled
def alignment_summary(title: str, alignments: pd.DataFrame) -> Figure:
    """Each run's median distance from the reference, before and after alignment, from rows of `v_alignments`."""
    shown = [name for name in DIMENSIONS if name == "rt1_min" or alignments[f"before_{name}"].notna().any()]
    figure = page(title, WIDE_IN, 1.5 + 0.15 * min(len(alignments), MOST_TICKS))
    axes, rows = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0], np.arange(len(alignments))
    before: Look = {"marker": "o", "color": ORANGE, "markerfacecolor": "white"}
    after: Look = {"marker": "o", "color": BLUE}
    for ax, name in zip(axes, shown, strict=True):
        was = numbers(alignments[f"before_{name}"])
        now = np.where(np.isnan(was), np.nan, numbers(alignments[f"after_{name}"]))
        ax.hlines(rows, was, now, PALE, linewidth=1)
        ax.plot(was, rows, linestyle="none", gid="before", **before)
        ax.plot(now, rows, linestyle="none", gid="after", **after)
        ax.set_xlabel("{}: median distance ({})".format(*DIMENSIONS[name]))
        distances = np.r_[was, now]
        if (distances > 0).any() and np.nanmax(distances) > 10 * np.nanmin(distances) > 0:
            ax.set_xscale("log")
            plain_log_ticks(ax.xaxis)
        else:
            ax.set_xlim(left=0)
            ax.xaxis.set_major_locator(MaxNLocator(4))
        ax.grid(axis="x", color="#EEEEEE")
        ax.set_axisbelow(True)
    for row in rows[numbers(alignments["n_anchors"]) == 0]:
        text = "no anchors" if flags(alignments["is_aligned"])[row] else "not aligned"
        axes[0].text(0.02, row, text, color=RED, va="center", transform=axes[0].get_yaxis_transform())
    name_ticks(axes[0].yaxis, list(alignments["run"]))
    axes[0].set_ylim(len(rows) - 0.4, -0.6)
    legend_above(axes[-1], [key("Before", **before), key("After, each anchor held out", **after)])
    return figure


@styled
def alignment_of_run(title: str, anchors: pd.DataFrame, shifts: Floats) -> Figure:
    """A run's anchors (rows of `v_anchors`): their shifts, of shape (anchors, 2), and what is left of them."""
    x, y = numbers(anchors["rt1_min"]), numbers(anchors["rt2_s"])
    shown = list(DIMENSIONS)[: 1 + int(np.isfinite(shifts[:, 1]).any())]
    figure, axes = panels(title, 2 * len(shown), len(shown), 2.0, share=False)
    norm = Normalize(*((np.nanmin(y), np.nanmax(y)) if len(shown) == 2 else (0, 1)))
    look: Look = {"c": y, "cmap": ORDERED_COLOURS, "norm": norm} if len(shown) == 2 else {"color": BLUE}
    for column, name in enumerate(shown):
        (dimension, unit), above, below = DIMENSIONS[name], axes[column], axes[column + len(shown)]
        above.scatter(x, shifts[:, column], 9, linewidths=0, **look)
        above.set(title=dimension, ylabel=f"Shift to the reference ({unit})")
        residuals = numbers(anchors[f"residual_{name}"])
        below.sharex(above)
        below.axhline(0, color=GREY, linewidth=0.6)
        below.scatter(x, residuals, 9, linewidths=0, **look)
        below.set(xlabel=RT1, ylabel=f"Residual, held out ({unit})")
        if np.isfinite(residuals).any():
            below.set_title(f"Median distance {np.nanmedian(np.abs(residuals)):.2g} {unit}")
    if len(shown) == 2:
        figure.colorbar(ScalarMappable(norm, ORDERED_COLOURS), ax=axes, label=RT2, pad=0.015, aspect=35)
    return figure


@styled
def drift(title: str, standards: pd.DataFrame) -> Figure:
    """Raw times and volumes of standards (rows of `v_standards`), each against its median on the first set-up.

    They are drawn by date if all have one, and otherwise in the order of the rows.
    """
    is_dated = bool(standards["acquired"].notna().all())
    runs = standards.groupby(["study", "run"], sort=False).ngroup() + 1
    standards = standards.assign(x=pd.to_datetime(standards["acquired"], utc=True) if is_dated else runs)
    standards = standards.astype({"rt1_min": float, "rt2_s": float, "volume": float}).sort_values("x", kind="stable")
    labels = {
        "rt1_min": "First-dimension\nshift (min)",
        "rt2_s": "Second-dimension\nshift (s)",
        "volume": "Raw volume (%)",
    }
    shown = [name for name in labels if standards[name].notna().any()]
    figure, axes = panels(title, len(shown), 1, 1.45, share=False)
    compounds = looks(standards.sort_values("rt1_min", kind="stable")["compound"])
    for ax, name in zip(axes, shown, strict=True):
        for compound, own in standards.groupby("compound", sort=False):
            first = own.loc[own["setup"] == own["setup"].iloc[0], name].median()
            change = 100 * own[name] / first if name == "volume" else own[name] - first
            ax.plot(own["x"], change, linestyle="none", markersize=3, mew=0, gid=name, **compounds[compound])
        ax.axhline(100 if name == "volume" else 0, color=GREY, linewidth=0.6, zorder=0)
        ax.set_ylabel(labels[name])
        ax.tick_params(labelbottom=ax is axes[-1])
        if ax is not axes[0]:
            ax.sharex(axes[0])
    _mark_setups(axes, standards)
    if not is_dated:
        axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    axes[-1].set_xlabel(
        "Date of acquisition" if is_dated else "Run, in order of day (some have no date of acquisition)"
    )
    figure.align_ylabels(axes)
    legend(figure, [key(str(compound), **look) for compound, look in compounds.items()])
    return figure


@styled
def evaporation(title: str, checks: pd.DataFrame, corrections: pd.DataFrame) -> Figure:
    """Each run's fitted curve through its standards, from rows of `v_evaporation_checks` and `v_corrections`."""
    figure = page(title, WIDE_IN, 4.2)
    ax, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    corrections = corrections[corrections["run"].isin(checks["run"])].dropna(subset="evaporation_k1")
    by = "run" if len(corrections) <= 8 else "setup"
    groups = looks(corrections[by])
    for run in corrections.to_dict("records"):
        own, look = checks[checks["run"] == run["run"]], groups[run[by]]
        x, used = numbers(own["rt1_min"]), flags(own["is_used"])
        times = np.linspace(0.85 * x.min(), 1.05 * x.max(), 120)
        left = VolumeCorrection(run["evaporation_k1"], run["evaporation_k2_per_min"]).left(times)
        ax.plot(times, 100 * left, color=look["color"], linewidth=0.7, alpha=0.6, gid="curve")
        for panel, y in ((ax, 100 * numbers(own["observed_left"])), (below, numbers(own["residual_percent"]))):
            panel.plot(x[used], y[used], linestyle="none", markersize=3.5, mec="white", mew=0.3, **look)
            panel.plot(x[~used], y[~used], "x", color=INK, mew=0.8)
    entries = [key(short(name), linestyle="-", **look) for name, look in groups.items()]
    left_out = [] if flags(checks["is_used"]).all() else [key("Left out of the fit", marker="x", color=INK)]
    legend(ax, entries + left_out, loc="lower right")
    ax.set_ylabel("Left after evaporation (%)")
    below.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    below.set(xlabel=RT1, ylabel="Residual (%)")
    figure.align_ylabels()
    return figure


def _mark_setups(axes: list[Axes], standards: pd.DataFrame) -> None:
    """A bar over the top panel for the time during which each set-up was in use, and a line where it begins."""
    spans = standards.groupby("setup", sort=False)["x"].agg(["min", "max"])
    strip = axes[0].inset_axes((0, 1.03, 1, 0.16 * len(spans)), sharex=axes[0])
    for row, (_, first, last) in enumerate(spans.itertuples()):
        strip.plot([first, last], [row, row], "|-", color=INK, linewidth=2, markersize=5)
        for ax in axes if row else ():
            ax.axvline(first, color=PALE, linewidth=0.8, linestyle="dashed", zorder=0)
    name_ticks(strip.yaxis, list(spans.index), 20)
    strip.set_ylim(len(spans) - 0.5, -0.5)
    strip.tick_params(bottom=False, left=False, labelbottom=False)
    strip.spines[:].set_visible(False)
