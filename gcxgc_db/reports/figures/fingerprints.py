"""Principal components of a fingerprint."""

import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .marks import key, label_points, legend, numbers
from .style import COLOURS, GREY, INK, MARKERS, PALE, Look, looks, panels, styled

RESPONSES = {
    "volume": "Volume",
    "ratio_to_standards": "Ratio to the internal standards",
    "percent_of_peaks": "Percent of all peaks",
    "percent_of_template": "Percent of the template's peaks",
}
MOST_NAMES = 30


@styled
def pca(title: str, scores: pd.DataFrame, components: tuple[int, int], colour_by: str) -> Figure:
    """A panel for each response in rows of `v_pca_scores`. Colour shows their column `group`, and shape the set-up."""
    responses = [name for name in RESPONSES if name in set(scores["response"])]
    figure, axes = panels(title, len(responses), 2, 3.6 if len(responses) == 1 else 2.5, share=False)
    groups, setups = looks(sorted(set(scores["group"]), key=_natural)), sorted(set(scores["setup"]))
    shapes = {setup: MARKERS[index % len(MARKERS)] for index, setup in enumerate(setups)}
    by_setup = len(setups) > 1 and colour_by != "setup" and len(groups) <= len(COLOURS)
    for ax, response in zip(axes, responses, strict=True):
        own = scores[scores["response"] == response]
        table = own.pivot_table("score", ["run", "group", "setup"], "component").reset_index()
        for (group, setup), rows in table.groupby(["group", "setup"]):
            look: Look = groups[group] | ({"marker": shapes[setup]} if by_setup else {})
            x, y = (numbers(rows[number]) for number in components)
            ax.scatter(x, y, 26, edgecolors=INK, linewidths=0.3, zorder=3, gid=str(group), **look)
        explained = own.groupby("component")["explained_percent"].first()
        x_label, y_label = (f"PC{number} ({explained[number]:.1f}% of the variance)" for number in components)
        ax.set(title=RESPONSES[response], xlabel=x_label, ylabel=y_label)
        ax.axhline(0, color=PALE, linewidth=0.6)
        ax.axvline(0, color=PALE, linewidth=0.6)
        ax.margins(0.12)
        if len(table) <= MOST_NAMES // len(axes):
            ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
            x, y = np.array([numbers(table[number]) for number in components])
            label_points(ax, x, y, table["run"])
    entries = [key(name, markersize=5, **look | ({"marker": "o"} if by_setup else {})) for name, look in groups.items()]
    if by_setup:
        entries += [key(f"Set-up {name}", marker=shape, color=GREY, mfc="none", ms=5) for name, shape in shapes.items()]
    legend(figure, entries)
    return figure


def _natural(name: str) -> list[str]:
    """Sorts day 4 before day 12."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
