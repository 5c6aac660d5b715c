"""Half-lives against the thresholds for persistence."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...domain.arrays import Floats
from .marks import flags, legend, name_ticks, numbers, plain_log_ticks
from .style import BLUE, GREY, INK, ORANGE, PALE, PINK, RED, WIDE_IN, Look, page, styled

VERDICT_COLOURS = {"vP": RED, "P or vP": PINK, "P": ORANGE, "undecided": GREY, "not P": BLUE}
NOT_ASSESSED = "not assessed"
MOST_ROWS = 25
ROW_IN = 0.15


@styled
def verdicts(title: str, judged: pd.DataFrame, shares: pd.DataFrame) -> Figure:
    """One series' rows of `v_persistence`, those to show first, over its rows of `v_persistence_shares`."""
    shown = judged.head(MOST_ROWS)
    test = shares.iloc[0]
    heights_in = [ROW_IN * len(shown) + 0.4, 0.5 * shares["part"].nunique() + 0.1]
    figure = page(title, WIDE_IN, sum(heights_in) + 1.7)
    axes = figure.subplot_mosaic([["measured", "cold"], ["shares", "shares"]], height_ratios=heights_in)
    axes["cold"].sharex(axes["measured"])
    _half_lives(axes["measured"], shown, "", test)
    _half_lives(axes["cold"], shown, "_12c", test)
    days = np.concatenate([_quoted_days(shown["reported"]), _quoted_days(shown["reported_12c"])])
    axes["measured"].set_xlim(np.nanmin(days, initial=test["p_days"]) / 2, 2 * np.nanmax(days, initial=test["vp_days"]))
    for name, about in (("measured", f"As measured, at {test['temperature_c']:g} °C"), ("cold", "At 12 °C")):
        axes[name].set_title(about, pad=12)
        plain_log_ticks(axes[name].xaxis)
    names = shown["compound"].astype(object).fillna("no. " + shown["constituent_id"].astype(str))
    name_ticks(axes["measured"].yaxis, list(names + np.where(flags(shown["is_pah"]), " (PAH)", "")), size=6.5)
    axes["cold"].set_yticks([])
    _shares(axes["shares"], shares)
    entries = [(Patch(**_fill(verdict)), verdict) for verdict in (*VERDICT_COLOURS, NOT_ASSESSED)]
    legend(figure, entries, loc="outside lower center", ncols=len(entries))
    return figure


def _quoted_days(reported: "pd.Series[str]") -> Floats:
    return np.array([float(text.lstrip("<>")) if isinstance(text, str) else np.nan for text in reported])


def _half_lives(ax: Axes, rows: pd.DataFrame, suffix: str, test: "pd.Series[float]") -> None:
    """Points with their intervals. One that is quoted as a limit is an arrowhead at that limit."""
    days = _quoted_days(rows[f"reported{suffix}"])
    sign = np.array([str(text)[0] for text in rows[f"reported{suffix}"]])
    low = np.fmin(numbers(rows[f"ci95_low{suffix}_days"]), days)
    high = np.where(sign == ">", days, np.nan_to_num(numbers(rows[f"ci95_high{suffix}_days"]), nan=1e6))
    colours = np.array([VERDICT_COLOURS[verdict] for verdict in rows[f"verdict{suffix}"]])
    y = np.arange(len(rows))
    ax.hlines(y, low, high, colours.tolist(), linewidth=1)
    for marker, own in (("<", sign == "<"), (">", sign == ">"), ("o", ~np.isin(sign, ["<", ">"]))):
        ax.scatter(days[own], y[own], 16, colours[own], marker=marker, zorder=3, linewidths=0, gid=f"dt50{suffix}")
    thresholds = {test["p_days"]: "P", test["vp_days"]: "vP" if test["vp_days"] > test["p_days"] else "P and vP"}
    for threshold, name in thresholds.items():
        ax.axvline(threshold, color=INK, linewidth=0.6, linestyle="--", gid="threshold")
        ax.text(threshold, 1.01, name, size=7, ha="center", va="bottom", transform=ax.get_xaxis_transform())
    ax.set(xscale="log", xlabel="DT50 (days), with its 95% interval", ylim=(len(rows) - 0.3, -0.7))


def _fill(verdict: str) -> Look:
    if verdict == NOT_ASSESSED:
        return {"facecolor": "white", "edgecolor": PALE, "hatch": "////", "linewidth": 0.5}
    return {"facecolor": VERDICT_COLOURS[verdict], "linewidth": 0}


def _shares(ax: Axes, shares: pd.DataFrame) -> None:
    names: list[str] = []
    for part, own in shares.groupby("part", sort=False):
        for column, about in (("mass_percent", "as measured"), ("mass_percent_12c", "at 12 °C")):
            widths = np.nan_to_num(numbers(own[column]))
            for verdict, width, left in zip(own["verdict"], widths, widths.cumsum() - widths, strict=True):
                ax.barh(len(names), width, 0.7, left, gid=verdict, **_fill(verdict))
            names.append(f"{str(part).capitalize()}, {about}")
    name_ticks(ax.yaxis, names, size=6.5)
    ax.set(xlabel="Share of the first day’s mass (%)", xlim=(0, 100), ylim=(len(names) - 0.5, -0.5))
