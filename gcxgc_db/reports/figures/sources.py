"""Source comparison: partitions, the score against τ, and the match matrix."""

from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from ...domain.image import Image
from .marks import MOST_TICKS, flags, key, legend, legend_above, name_ticks, numbers, plain_log_ticks, short
from .signals import View, draw_backdrop
from .style import BLUE, GREY, INK, PALE, RED, RT1, RT2, WIDE_IN, Look, looks, page, panels, styled

SCORE = "Match (%)"
MOST_LINES, MOST_NUMBERED = 12, 20


@styled
def partitions(
    title: str, nodes: pd.DataFrame, names: tuple[str, str], max_ratio: float, backdrop: Image | None
) -> Figure:
    """The footprints of a pair's similar and dissimilar nodes (rows of `v_comparison_nodes`), and their heights."""
    figure = page(title, WIDE_IN, 5.6)
    ax, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    x, low, high = (numbers(nodes[name]) for name in ("rt1_min", "rt2_from_s", "rt2_to_s"))
    ours, theirs, similar = numbers(nodes["reference_height"]), numbers(nodes["height"]), flags(nodes["is_similar"])
    width = backdrop.period_s / 60 if backdrop else np.ptp(x) / 200 or 0.05
    reach = max(4.0, max_ratio**2) * 2
    ratio = (np.fmax(theirs, 1e-12) / np.fmax(ours, 1e-12)).clip(1 / reach, reach)
    entries = []
    for own, colour, marker, name in ((similar, BLUE, "o", "Similar"), (~similar, RED, "X", "Dissimilar")):
        ax.bar(x[own], (high - low)[own], width, low[own], color=colour, alpha=0.8, linewidth=0, gid=name)
        size = 4 + 40 * np.maximum(ours, theirs)[own]
        below.scatter(x[own], ratio[own], size, colour, marker=marker, alpha=0.8, linewidths=0, gid=name)
        share = numbers(nodes["weight"])[own].sum()
        entries.append(key(f"{name}: {own.sum()} nodes, {share:.1f}% by weight", marker=marker, color=colour, mew=0))
    margin1, margin2 = 0.04 * np.ptp(x) + 2 * width, 0.15 * (high.max() - low.min())
    top = min(high.max() + margin2, backdrop.period_s if backdrop else np.inf)
    view = View((x.min() - margin1, x.max() + margin1), (max(low.min() - margin2, 0), top))
    draw_backdrop(ax, backdrop, view)
    view.limit(ax)
    ax.set_ylabel(RT2)
    legend_above(ax, entries)
    below.axhspan(1 / max_ratio, max_ratio, color=BLUE, alpha=0.1, linewidth=0)
    below.axhline(1, color=GREY, linewidth=0.6, zorder=0)
    below.set(yscale="log", ylim=(0.8 / reach, 1.25 * reach), xlabel=RT1, ylabel="Height ratio")
    below.set_title(
        f"{short(names[0])} over {short(names[1])}; shaded within τ = {max_ratio:g}, cut off at {reach:.2g}"
    )
    plain_log_ticks(below.yaxis)
    return figure


@styled
def thresholds(title: str, curves: pd.DataFrame, max_ratio: float) -> Figure:
    """Rows of `v_comparison_thresholds`: a line for each `pair`, coloured by `group`."""
    figure, (ax,) = panels(title, 1, 1, 3.0)
    at_threshold = curves.iloc[np.argsort(np.abs(numbers(curves["max_ratio"]) - max_ratio), kind="stable")]
    ranked = at_threshold.drop_duplicates("pair").sort_values("score", ascending=False, kind="stable")
    groups = looks(list(dict.fromkeys(ranked["group"]))[:MOST_LINES])
    crowding = 1 if len(ranked) <= MOST_LINES else 1.6
    for _, own in curves.groupby("pair"):
        look = groups.get(own["group"].iloc[0], {"color": PALE, "zorder": 1})
        x, y = numbers(own["max_ratio"]), numbers(own["score"])
        ax.plot(x, y, linewidth=0.9 / crowding, markersize=3 / crowding, gid="curve", **look)
    ax.axvline(max_ratio, color=INK, linewidth=0.7, linestyle="dashed")
    ax.annotate(f"τ = {max_ratio:g}", (max_ratio, 0), (3, 4), textcoords="offset points", size=7)
    ax.set(xlabel="τ, the largest height ratio that counts as similar", ylabel=SCORE, ylim=(0, 102))
    ax.margins(x=0)
    others = [key("Others", linestyle="-", color=PALE)] if ranked["group"].nunique() > len(groups) else []
    legend(figure, [key(name, linestyle="-", **look) for name, look in groups.items()] + others)
    return figure


@styled
def match_matrix(title: str, scores: pd.DataFrame, sources: list[str | None]) -> Figure:
    """A square table of scores. Runs of one declared source, which must be neighbours, are framed."""
    count = len(scores)
    side_in = min(WIDE_IN, 3.2 + 0.2 * min(count, MOST_TICKS))
    figure = page(title, side_in, side_in * 0.88)
    ax, values = figure.subplots(), scores.to_numpy(float)
    drawn = ax.imshow(values, colormaps["YlGnBu"].with_extremes(bad="#EEEEEE"), vmin=0, vmax=100, interpolation="none")
    for row, column in np.argwhere(np.isfinite(values)) if count <= MOST_NUMBERED else ():
        value = values[row, column]
        ax.text(column, row, f"{value:.0f}", color="white" if value > 55 else INK, size=6.5, ha="center", va="center")
    start = -0.5
    for source, runs in groupby(sources):
        end = start + len(list(runs))
        if source is not None:
            ax.plot([start, end, end, start, start], [start, start, end, end, start], color=RED, lw=1.2, clip_on=False)
            place: Look = {"xy": (count - 0.5, (start + end) / 2), "xytext": (4, 0), "textcoords": "offset points"}
            ax.annotate(short(source, 16), color=RED, size=7, va="center", annotation_clip=False, **place)
        start = end
    name_ticks(ax.yaxis, list(scores.index))
    name_ticks(ax.xaxis, list(scores.columns), rotation=45, ha="right", rotation_mode="anchor")
    ax.set(xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5))
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    figure.colorbar(drawn, label=SCORE, pad=0.03, shrink=0.7, aspect=25)
    return figure
