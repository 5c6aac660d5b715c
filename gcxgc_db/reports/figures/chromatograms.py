"""Chromatograms: one run, the days of a series, and the difference between two runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_hex
from matplotlib.figure import Figure

from ...domain.arrays import Floats, Mask
from ...domain.artefacts import Artefact
from ...domain.image import Image
from ...domain.signal import Trace
from .artefacts import mark_artefacts
from .marks import Entry, areas, key, label_points, legend_above, numbers, plain_log_ticks, short
from .signals import (
    DIFFERENCE_COLOURS,
    SIGNAL_COLOURS,
    View,
    draw_image,
    draw_trace,
    signal_bar,
    signal_norm,
)
from .style import BLUE, GREY, INK, ORANGE, ORDERED_COLOURS, PALE, RED, RT1, RT2, Look, label_axes, panels, styled

KINDS = {
    "raw": "Raw",
    "baseline": "Baseline",
    "corrected": "Less the instrument background",
    "resolved": "Less the whole baseline",
    "fitted": "The fitted peaks",
    "residual": "What the fit leaves over",
}
# These are judged against what they were taken from, so they get its scale if it is shown.
SCALED_AS = {"baseline": "raw", "fitted": "corrected", "residual": "corrected"}
TIME = "Retention time (min)"
MOST_NAMES = 30


@dataclass(frozen=True)
class Regions:
    """What counts as the sample, and the chemical families, as masks of shape (rt2, rt1) in a run's own frame."""

    rt1_min: Floats
    rt2_s: Floats
    inside: Mask
    families: Mapping[str, Mask]


@dataclass(frozen=True)
class Overlays:
    """What is marked on a run: its rows of `v_peaks` and `v_anchors`, its regions, and its artefacts."""

    peaks: pd.DataFrame | None = None
    anchors: pd.DataFrame | None = None
    regions: Regions | None = None
    artefacts: Sequence[Artefact] = ()


@styled
def chromatogram(title: str, kinds: Mapping[str, Image | Trace], unit: str, overlays: Overlays, view: View) -> Figure:
    """A panel for each kind of one run's signal."""
    is_2d = all(isinstance(signal, Image) for signal in kinds.values())
    figure, axes = panels(title, len(kinds), 1, (3.3 if is_2d else 2.4) if len(kinds) == 1 else 2.0, share=False)
    label_axes(axes, *((RT1, RT2) if is_2d else (TIME, f"Signal ({unit})")))
    for ax, (kind, signal) in zip(axes, kinds.items(), strict=True):
        ax.set_title(KINDS["resolved" if kind == "corrected" and not is_2d else kind])  # In 1D they are the same.
        if isinstance(signal, Image):
            scaled = view.values(kinds.get(SCALED_AS.get(kind, kind), signal))
            norm = signal_norm(scaled, view, floor=None if kind in ("raw", "baseline") else 0)
            draw_image(ax, signal, norm, SIGNAL_COLOURS, view)
            signal_bar([ax], f"Signal ({unit})")
        else:
            draw_trace(ax, signal, view)
        if kind != "baseline" or len(kinds) == 1:
            entries = _overlay(ax, signal, overlays, view)
    legend_above(axes[0], entries)
    return figure


@styled
def peak_table(title: str, peaks: pd.DataFrame, period_s: float | None, overlays: Overlays, view: View) -> Figure:
    """A run that has only a peak table: a bubble for each peak, or in 1D a stick."""
    figure, (ax,) = panels(title, 1, 1, 3.3)
    ax.set_title("Peak table")
    peaks = peaks.sort_values("volume", na_position="first")
    rt1, rt2, volume = (numbers(peaks[name]) for name in ("rt1_min", "rt2_s", "volume"))
    if is_2d := bool(np.isfinite(rt2).any()):
        positive = volume[volume > 0] if (volume > 0).any() else np.ones(1)
        norm = LogNorm(min(np.percentile(positive, 2), positive.max() / 10), positive.max())
        colours = np.fmax(volume, norm.vmin or 1)
        drawn = ax.scatter(rt1, rt2, areas(volume) * 0.7, colours, cmap=ORDERED_COLOURS.reversed(), norm=norm, lw=0)
        ax.set_ylim(min(np.nanmin(rt2), 0), max(1.02 * np.nanmax(rt2), period_s or 0))
        ax.spines[:].set_visible(True)
        plain_log_ticks(figure.colorbar(drawn, label="Volume (as reported)", pad=0.015, aspect=28).ax.yaxis)
        label_axes([ax], RT1, RT2)
    else:
        ax.vlines(rt1, 0, volume, INK, linewidth=0.7)
        label_axes([ax], TIME, "Area (as reported)")
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    view.limit(ax, is_2d=is_2d)
    entries = _draw_regions(ax, overlays.regions, INK, is_2d)
    if overlays.anchors is not None:
        entries.append(_mark_anchors(ax, overlays.anchors, None if is_2d else np.zeros(len(overlays.anchors))))
    if overlays.peaks is not None:
        _name_peaks(ax, peaks, rt2 if is_2d else volume, view)
    legend_above(ax, entries)
    return figure


@styled
def time_series(title: str, days: Mapping[str, Image | Trace], label: str, view: View) -> Figure:
    """A panel for each day, all on one scale."""
    is_2d = all(isinstance(signal, Image) for signal in days.values())
    columns = 1 if len(days) < 3 or not is_2d else 2 if len(days) < 11 else 3
    figure, axes = panels(title, len(days), columns, (2.2, 1.8, 1.3)[columns - 1] if is_2d else 1.1)
    label_axes(axes, *((RT1, RT2) if is_2d else (TIME, label)))
    norm = signal_norm(max(map(view.values, days.values()), key=np.nanmax), view)
    for ax, (day, signal) in zip(axes, days.items(), strict=True):
        ax.set_title(day)
        if isinstance(signal, Image):
            draw_image(ax, signal, norm, SIGNAL_COLOURS, view)
        else:
            draw_trace(ax, signal, view)
    if is_2d:
        signal_bar(axes, label)
    return figure


@styled
def difference(title: str, change: Image | Trace, names: tuple[str, str], label: str, view: View) -> Figure:
    """One run less another: red where the first has more, blue where the second has."""
    figure, (ax,) = panels(title, 1, 1, 3.3)
    if isinstance(change, Image):
        norm = signal_norm(view.values(change), view, signed=True)
        draw_image(ax, change, norm, DIFFERENCE_COLOURS, view)
        signal_bar([ax], label)
        label_axes([ax], RT1, RT2)
        more, less = to_hex(DIFFERENCE_COLOURS(0.88)), to_hex(DIFFERENCE_COLOURS(0.12))
    else:
        draw_trace(ax, change, view, GREY)
        ax.lines[0].set_linewidth(0.3)
        times, values = np.asarray(ax.lines[0].get_xydata()).T
        ax.fill_between(times, values.clip(0), color=RED, linewidth=0)
        ax.fill_between(times, values.clip(max=0), color=BLUE, linewidth=0)
        label_axes([ax], TIME, label)
        more, less = RED, BLUE
    sides = zip(names, (more, less), strict=True)
    entries = [key(f"More in {short(name, 24)}", marker="s", color=colour) for name, colour in sides]
    if isinstance(change, Image) and np.isnan(view.values(change)).any():
        entries.append(key("Not comparable", marker="s", color=PALE))
    legend_above(ax, entries)
    return figure


def _overlay(ax: Axes, signal: Image | Trace, overlays: Overlays, view: View) -> list[Entry]:
    def heights(points: pd.DataFrame) -> Floats:
        if isinstance(signal, Image):
            return numbers(points["rt2_s"])
        return np.asarray(np.interp(numbers(points["rt1_min"]) * 60, signal.times_s, signal.values))

    is_2d = isinstance(signal, Image)
    ink, halo = ("white", INK) if is_2d else (INK, "white")
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    entries = _draw_regions(ax, overlays.regions, ink, is_2d) + mark_artefacts(ax, signal, overlays.artefacts)
    if (peaks := overlays.peaks) is not None:
        count = int(view.holds(numbers(peaks["rt1_min"]), numbers(peaks["rt2_s"])).sum())
        size = 3.0 if count < 200 else 2.0 if count < 1500 else 1.3
        look: Look = {
            "marker": "o",
            "markerfacecolor": "white" if is_2d else RED,
            "markeredgecolor": INK,
            "mew": size / 8,
        }
        ax.plot(numbers(peaks["rt1_min"]), heights(peaks), linestyle="none", markersize=size, gid="peaks", **look)
        entries.append(key(f"Peaks ({count})", **look))
        _name_peaks(ax, peaks, heights(peaks), view, ink, halo)
    if overlays.anchors is not None:
        entries.append(_mark_anchors(ax, overlays.anchors, heights(overlays.anchors)))
    return entries


def _mark_anchors(ax: Axes, anchors: pd.DataFrame, heights: Floats | None) -> Entry:
    look: Look = {"marker": "o", "markerfacecolor": "none", "markeredgecolor": ORANGE, "markersize": 5, "mew": 0.7}
    y = numbers(anchors["rt2_s"]) if heights is None else heights
    ax.plot(numbers(anchors["rt1_min"]), y, linestyle="none", gid="anchors", **look)
    return key(f"Anchors ({len(anchors)})", **look)


def _name_peaks(ax: Axes, peaks: pd.DataFrame, y: Floats, view: View, *colours: str) -> None:
    names, x = peaks["compound"].where(peaks["compound"].notna(), peaks["reported_name"]), numbers(peaks["rt1_min"])
    order = np.argsort(-numbers(peaks["volume"]), kind="stable")
    named = order[(names.notna().to_numpy() & view.holds(x, numbers(peaks["rt2_s"])))[order]][:MOST_NAMES]
    label_points(ax, x[named], y[named], names.iloc[named], *colours)


def _draw_regions(ax: Axes, regions: Regions | None, ink: str, is_2d: bool) -> list[Entry]:
    if regions is None:
        return []
    x = regions.rt1_min
    y = regions.rt2_s if is_2d else np.linspace(*ax.get_ylim(), len(regions.rt2_s))
    entries = []
    if not regions.inside.all():
        veil = "white" if ink == "white" else GREY
        ax.contourf(x, y, regions.inside, [-0.5, 0.5], colors=veil, alpha=0.4).set_gid("outside")
        entries.append(key("Outside the region", marker="s", color=GREY, alpha=0.5))
    for name, mask in regions.families.items():
        if mask.any() and not mask.all():
            ax.contour(x, y, mask, [0.5], colors=ink, linewidths=0.6, linestyles="dashed").set_gid("family")
            rows, columns = np.nonzero(mask)
            middle = np.argsort(columns, kind="stable")[[len(columns) // 2]]
            # A name stands above its point, so at the lower edge it lies inside its own family.
            bottom = rows[columns == columns[middle]].min(keepdims=True)
            label_points(ax, x[columns[middle]], y[bottom], [name], ink, INK if ink == "white" else "white")
    return entries
