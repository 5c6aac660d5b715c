"""What samples are made of: classes, calibration curves and spectra."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...domain.image import Image
from ...domain.spectra import Spectrum
from ...methods.calibration.curves import Curve
from .chromatograms import TIME
from .marks import MOST_TICKS, areas, flags, key, legend, legend_below, name_ticks, numbers, short
from .signals import View, draw_backdrop
from .style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    NARROW_IN,
    PALE,
    RED,
    RT1,
    RT2,
    WIDE_IN,
    Look,
    label_axes,
    looks,
    page,
    panels,
    styled,
)

UNCLASSIFIED = "unclassified"
HATCHES = ("", "////", "....", "xxxx")
IONS_NAMED = 10
CURVE_POINTS = 100


@styled
def class_map(title: str, peaks: pd.DataFrame, classes: Sequence[str], backdrop: Image | None, view: View) -> Figure:
    """A run's rows of `v_peaks` by class. `classes` are the whole study's, so that each keeps its colour."""
    figure, (ax,) = panels(title, 1, 1, 3.3)
    x, y, volume = (numbers(peaks[name]) for name in ("rt1_min", "rt2_s", "volume"))
    is_2d, size, entries = bool(np.isfinite(y).any()), areas(volume), []
    named = peaks["compound_class"].fillna(UNCLASSIFIED).to_numpy()
    for name, look in (looks(classes) | {UNCLASSIFIED: {"color": PALE, "marker": "o"}}).items():
        if (own := (named == name) & view.holds(x, y)).any():
            if not is_2d:
                ax.vlines(x[own], 0, volume[own], look["color"], linewidth=0.7)
            is_class = name != UNCLASSIFIED
            edge: Look = {"edgecolors": INK, "linewidths": 0.25 * is_class, "zorder": 2 + is_class}
            ax.scatter(
                x[own],
                (y if is_2d else volume)[own],
                size[own] + 6 * is_class if is_2d else 12,
                gid=name,
                **look,
                **edge,
            )
            entries.append(key(f"{short(name, 30)} ({own.sum()})", mec=INK, mew=0.25 * is_class, markersize=5, **look))
    if is_2d:
        draw_backdrop(ax, backdrop, view)
    view.limit(ax, is_2d=is_2d)
    label_axes([ax], *((RT1, RT2) if is_2d else (TIME, "Area (signal × s)")))
    legend(figure, entries, title="Class (peaks)", alignment="left")
    return figure


@styled
def composition(title: str, shares: pd.DataFrame, classes: Sequence[str], label: str) -> Figure:
    """A stacked bar for each row of `shares`, which has a column for each class."""
    height_in = max(1.3 + 0.26 * min(len(shares), MOST_TICKS), 0.8 + 0.16 * min(shares.shape[1], 26))
    figure = page(title, WIDE_IN, height_in)
    ax, left, entries = figure.subplots(), np.zeros(len(shares)), []
    for index, (name, look) in enumerate((looks(classes) | {UNCLASSIFIED: {"color": PALE}}).items()):
        if name in shares and (widths := np.nan_to_num(numbers(shares[name]))).any():
            hatch = "" if name == UNCLASSIFIED else HATCHES[index // len(COLOURS) % len(HATCHES)]
            fill: Look = {"facecolor": look["color"], "edgecolor": "white", "linewidth": 0.4, "hatch": hatch}
            ax.barh(np.arange(len(shares)), widths, 0.75, left, gid=name, **fill)
            entries.append((Patch(**fill), name))
            left = left + widths
    name_ticks(ax.yaxis, list(shares.index))
    margin = max(0.5, 2 - len(shares) / 2)  # Or a lone bar would fill the page.
    ax.set(xlabel=label, xlim=(0, 1.001 * left.max() or 1), ylim=(len(shares) - 1 + margin, -margin))
    legend(figure, entries)
    return figure


@styled
def calibration(title: str, curves: pd.DataFrame, points: pd.DataFrame) -> Figure:
    """A panel for each row of `v_calibrations`, with its rows of `v_calibration_points`."""
    is_one = len(curves) == 1
    figure, axes = panels(
        title, len(curves), 4, 2.8 if is_one else 1.55, share=False, width_in=NARROW_IN if is_one else WIDE_IN
    )
    kinds: dict[str, Look] = {
        "Standard": {"marker": "o", "color": BLUE, "markersize": 3.5},
        "Check": {"marker": "D", "color": GREEN, "markerfacecolor": "none", "mew": 0.9},
        "Failed check": {"marker": "x", "color": RED, "mew": 1.2},
    }
    kind = np.select([flags(points["check_failed"]), flags(points["is_check"])], ["Failed check", "Check"], "Standard")
    seen = set()
    for ax, curve in zip(axes, curves.to_dict("records"), strict=True):
        batch = curve["batch"] if isinstance(curve["batch"], str) else ""
        own = (points["compound"] == curve["compound"]) & (points["setup"] == curve["setup"])
        own &= points["batch"].fillna("") == batch
        shape = _stored_curve(curve)
        ratios = np.linspace(*shape.ratio_range, CURVE_POINTS)
        ax.plot(shape.amount(ratios), ratios, color=INK, linewidth=0.8, gid="curve")
        for name, look in kinds.items():
            if len(rows := points[own & (kind == name)]):
                ax.plot(numbers(rows["nominal_amount"]), numbers(rows["area_ratio"]), ls="none", gid=name, **look)
                seen.add(name)
        about = ", ".join(filter(None, [curve["setup"] if curves["setup"].nunique() > 1 else "", batch]))
        ax.set_title(f"{short(curve['compound'], 60 if is_one else 24)}\n{short(about, 24)}".strip(), fontsize=7)
        notes = [curve["form"]]
        if curve["form"] == "linear" and pd.notna(curve["r"]):
            notes.append(f"r = {curve['r']:.4f}")
        if pd.notna(curve["error_percent"]) and curve["n_levels"] > 2:
            notes.append(f"error {curve['error_percent']:.0f}%")
        note = "\n".join([*notes, "poor"] if curve["is_poor"] else notes)
        ax.text(0.05, 0.97, note, color=RED if curve["is_poor"] else INK, size=6.5, va="top", transform=ax.transAxes)
        ax.update_datalim([(0, 0)])
        ax.locator_params(nbins=4)
    has_internal = curves["internal_standard"].notna()
    response = "Volume over the internal standard's" if has_internal.any() else "Volume (signal × s)"
    response += " (where there is one)" if has_internal.any() and not has_internal.all() else ""
    label_axes(axes, f"Injected amount ({', '.join(curves['amount_unit'].unique())})", response)
    entries = [key(name, **look) for name, look in kinds.items() if name in seen]
    legend_below(figure, entries)
    return figure


def _stored_curve(row: Mapping[Hashable, Any]) -> Curve:
    coefficients = (row["intercept"], row["slope"]) if row["form"] == "linear" else tuple(row["coefficients"])
    return Curve(row["form"], coefficients, row["min_amount"], row["max_amount"])


@styled
def spectrum(title: str, measured: Spectrum, match: Spectrum | None, about_match: str) -> Figure:
    """A peak's spectrum, with its match mirrored beneath it. Each is scaled to its base peak."""
    figure, (ax,) = panels(title, 1, 1, 2.2 if match is None else 3.2)
    sides = [(measured, 1, BLUE, "Measured"), *([] if match is None else [(match, -1, RED, about_match)])]
    heights = [100 * sign * each.intensity / (each.intensity.max(initial=0) or 1) for each, sign, *_ in sides]
    seen = np.concatenate([side[0].mz[np.abs(height) >= 0.5] for side, height in zip(sides, heights, strict=True)])
    ax.set(xlim=(seen.min() - 8, seen.max() + 12) if len(seen) else (0, 100), ylim=(0 if match is None else -125, 125))
    for (each, sign, colour, label), height in zip(sides, heights, strict=True):
        ax.vlines(each.mz, 0, height, colour, linewidth=1, gid="measured" if sign > 0 else "match")
        corner: Look = {"y": 0.5 + 0.48 * sign, "va": "top" if sign > 0 else "bottom"}
        ax.text(x=0.99, s=label, color=colour, ha="right", transform=ax.transAxes, **corner)
        for index in _leading_ions(each, np.ptp(ax.get_xlim()) / 35):
            text = f"{round(each.mz[index], 3):g}"
            side = "bottom" if sign > 0 else "top"
            ax.text(each.mz[index], height[index] + 2 * sign, text, size=6.5, ha="center", va=side)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.set_yticks(range(0 if match is None else -100, 101, 50))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    ax.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10], integer=True))
    label_axes([ax], "m/z", "Relative intensity (%)")
    return figure


def _leading_ions(spectrum: Spectrum, apart: float) -> list[int]:
    """The ions that top their neighbourhood: the largest of them, and the heaviest, which may be the molecular ion."""
    mz, intensity = spectrum.mz, spectrum.intensity
    large = np.flatnonzero(intensity > 0.02 * intensity.max(initial=0))
    tops = [int(at) for at in large if at == large[np.argmax(intensity[large] * (np.abs(mz[large] - mz[at]) < apart))]]
    return sorted({*sorted(tops, key=lambda at: -intensity[at])[:IONS_NAMED], *tops[-1:]})
