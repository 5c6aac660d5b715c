"""Biodegradation: the DT50 map, decay curves and the mass balance."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...domain.arrays import Floats, Mask
from ...domain.image import Image
from ...methods.kinetics.curves import fitted_curve
from ...methods.kinetics.departures import DEPARTURES
from .chromatograms import TIME
from .marks import (
    Entry,
    areas,
    flags,
    key,
    legend,
    legend_above,
    legend_below,
    limits_of,
    numbers,
    plain,
    plain_log_ticks,
    short,
)
from .signals import View, draw_backdrop
from .style import (
    BLUE,
    DT50_COLOURS,
    GREY,
    INK,
    NARROW_IN,
    ORANGE,
    RED,
    RT1,
    RT2,
    WIDE_IN,
    Look,
    label_axes,
    panels,
    styled,
)

DAYS = "Time (d)"
ROUND_DAYS = [step * 10.0**power for power in range(-3, 6) for step in (1, 2, 5)]
MODELS = {"sfo": "First order", "lag": "First order after a lag", "fomc": "FOMC", "dfop": "DFOP", "hs": "Hockey stick"}
STATUSES: dict[str, tuple[str, Look]] = {
    "detected": ("Detected", {"marker": "o", "color": BLUE, "mec": "white", "mew": 0.4, "markersize": 5}),
    "reintegrated": ("Re-integrated", {"marker": "o", "color": BLUE, "markerfacecolor": "white", "mew": 0.9}),
    "below_limit": (
        "Below the detection limit",
        {"marker": "v", "color": BLUE, "markerfacecolor": "white", "mew": 0.9},
    ),
    "ambiguous": ("Ambiguous, not fitted", {"marker": "x", "color": RED}),
}
# Each interval's columns, and how strongly it is drawn. The wider lies beneath.
INTERVALS = {"95%": ("ci95_low_days", "ci95_high_days", 0.12), "68%": ("ci_low_days", "ci_high_days", 0.28)}
STERILE: Look = {"marker": "s", "color": GREY, "markerfacecolor": "none", "mew": 0.9}
PARTS = {"total": (INK, "o"), "tracked": (BLUE, "^"), "untracked": (ORANGE, "D")}


@styled
def dt50_map(
    title: str,
    parts: Mapping[str, pd.DataFrame],
    backdrop: Image | None,
    length_days: float,
    view: View,
) -> Figure:
    """A panel for each part of a series' rows of `v_dt50`, all on one scale. In 1D, DT50 is the second axis."""
    fits = pd.concat(parts.values())
    accepted = fits[flags(fits["accepted"])]
    lowest, view = _lowest_dt50(accepted, length_days), view.around(numbers(fits["rt1_min"]))
    norm, is_2d = LogNorm(lowest, length_days), bool(fits["rt2_s"].notna().any())
    largest = float(np.nanmax(numbers(fits["first_day_volume"]), initial=0))
    figure, axes = panels(title, len(parts), 2, 3.4 if len(parts) == 1 else 1.9)
    for ax, (name, part) in zip(axes, parts.items(), strict=True):
        ax.set_title(name)
        _draw_fits(ax, part, norm, largest, is_2d, 1.0 if len(parts) == 1 else 0.4)
    for ax in axes:
        if is_2d:
            draw_backdrop(ax, backdrop, view)
        else:
            ax.set(yscale="log", ylim=(lowest / 1.3, length_days * 1.3))
            plain_log_ticks(ax.yaxis)
        view.limit(ax, is_2d=is_2d)
    label_axes(axes, *((RT1, RT2) if is_2d else (TIME, "DT50 (d)")))
    _dt50_bar(axes, norm, accepted)
    entries = [key("Size: first-day volume", marker="o", color=GREY, markerfacecolor="none", mew=0.6)]
    if _is_bound(accepted, ">").any():
        entries.append(key("DT50 beyond the last day", marker="D", color=DT50_COLOURS(1.0), markersize=3.5))
    if len(accepted) < len(fits):
        entries.append(key("Rejected", marker="x", color=INK, mew=0.6))
    if len(axes) == 1:
        legend_above(axes[0], entries)
    else:
        legend_below(figure, entries)
    return figure


@styled
def decay(title: str, fits: pd.DataFrame, tracks: list[pd.DataFrame], alternatives: list[pd.DataFrame]) -> Figure:
    """A panel for each row of `v_dt50`.

    Each has its rows of `v_tracks`, whose `value` is what was fitted, and the row of `v_kinetic_fits` for its lag or
    second phase, if it has one.
    """
    figure, axes = panels(title, len(fits), 2, 2.8, width_in=NARROW_IN if len(fits) == 1 else WIDE_IN)
    for ax, fit, own, alternative in zip(axes, fits.to_dict("records"), tracks, alternatives, strict=True):
        samples, entries = own[own["kind"] == "sample"], []
        kinds = [(samples[samples["status"] == status], *shown) for status, shown in STATUSES.items()]
        for rows, label, look in [*kinds, (own[own["kind"] == "sterile"], "Sterile control", STERILE)]:
            if rows["value"].notna().any():
                x, y = numbers(rows["day"]), numbers(rows["value"])
                ax.plot(x, y, linestyle="none", zorder=3, gid=label, **look)
                entries.append(key(label, **look))
        if len(samples):
            entries += _draw_decay(ax, fit, numbers(samples["day"]))
            for other in alternative.to_dict("records"):
                entries.append(_draw_alternative(ax, other, numbers(samples["day"])))
        ax.set_title(_verdict(fit), color=INK if fit["accepted"] else RED)
        ax.update_datalim([(0, 0)])
        legend(ax, entries, loc="best")
    label_axes(axes, DAYS, "Corrected volume (signal × s)")
    return figure


@styled
def mass_balance(title: str, series: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]]) -> Figure:
    """A panel for each series, from its rows of `v_run_masses` and `v_mass_balance_fits`."""
    figure, axes = panels(title, len(series), 2, 2.8, width_in=NARROW_IN if len(series) == 1 else WIDE_IN)
    for ax, (name, (masses, fits)) in zip(axes, series.items(), strict=True):
        samples, sterile = (masses[masses["kind"] == kind] for kind in ("sample", "sterile"))
        days, entries = numbers(samples["day"]), []
        times = np.linspace(days.min(), days.max(), 200)
        first = samples[days == days.min()]
        percent_per_volume = 100 / numbers(first["total_volume"]).mean()
        for part, (colour, marker) in PARTS.items():
            look: Look = {"color": colour, "marker": marker, "mec": "white", "mew": 0.3}
            label = part.capitalize()
            ax.plot(days, numbers(samples[f"{part}_percent"]), linestyle="none", gid=part, **look)
            for fit in fits[fits["part"] == part].to_dict("records"):
                ax.plot(times, percent_per_volume * _curve(fit, times), color=colour, gid=f"{part} fit")
                label += f", DT50 {fit['reported']} d" if pd.notna(fit["reported"]) else ""
            entries.append(key(label, linestyle="-", **look))
        if len(sterile):
            ax.plot(numbers(sterile["day"]), numbers(sterile["total_percent"]), linestyle="none", **STERILE)
            entries.append(key("Total of a sterile control", **STERILE))
        ax.set_title(short(name))
        ax.update_datalim([(0, 0)])
        legend(ax, entries, loc="best")
    label_axes(axes, DAYS, "Mass (% of the first day's total)")
    return figure


def _is_bound(fits: pd.DataFrame, sign: str) -> Mask:
    return np.array([str(text).startswith(sign) for text in fits["reported"]], bool)


def _shown_dt50(fits: pd.DataFrame) -> Floats:
    """What is reported: a DT50 that the sampling does not resolve stands at its bound."""
    days, bound = numbers(fits["dt50_days"]).copy(), _is_bound(fits, "<") | _is_bound(fits, ">")
    days[bound] = [float(text[1:]) for text in fits["reported"][bound]]
    return days


def _lowest_dt50(fits: pd.DataFrame, length_days: float) -> float:
    """Where the scale begins: at the bound of those too fast to resolve, or at a round number under the fastest."""
    fastest = min(float(np.nanmin(_shown_dt50(fits), initial=np.inf)), length_days / 4)
    if f"<{fastest:g}" in set(fits["reported"]):
        return fastest
    return max((step for step in ROUND_DAYS if step <= fastest), default=fastest)


def _draw_fits(ax: Axes, fits: pd.DataFrame, norm: LogNorm, largest: float, is_2d: bool, scale: float) -> None:
    fits = fits.sort_values("first_day_volume", ascending=False)
    x, dt50 = numbers(fits["rt1_min"]), _shown_dt50(fits)
    y, size = numbers(fits["rt2_s"]) if is_2d else dt50, scale * areas(numbers(fits["first_day_volume"]), largest)
    accepted, persists = flags(fits["accepted"]), _is_bound(fits, ">")
    look: Look = {"cmap": DT50_COLOURS, "norm": norm, "linewidths": 0.3 * scale**0.5}
    for chosen, marker, gid in ((accepted & ~persists, "o", "decaying"), (accepted & persists, "D", "persistent")):
        edge, area = (INK, size) if marker == "o" else ("white", size + 5 * scale)
        ax.scatter(x[chosen], y[chosen], area[chosen], dt50[chosen], marker=marker, edgecolors=edge, gid=gid, **look)
    ax.scatter(x[~accepted], y[~accepted], 10 * scale, INK, marker="x", linewidths=0.5, gid="rejected")


def _dt50_bar(axes: list[Axes], norm: LogNorm, fits: pd.DataFrame) -> None:
    low, high = limits_of(norm)
    scale = ScalarMappable(norm, DT50_COLOURS)
    bar = axes[0].figure.colorbar(scale, ax=axes, label="DT50 (d)", pad=0.015, aspect=28, shrink=0.9 ** (len(axes) - 1))
    ticks = {step: plain(step) for step in ROUND_DAYS if low <= step < high / 1.25} | {high: f"≥{high:g}"}
    if f"<{low:g}" in set(fits["reported"]):
        ticks = {step: text for step, text in ticks.items() if step > low * 1.25} | {low: f"≤{low:g}"}
    bar.set_ticks(list(ticks), labels=list(ticks.values()))
    bar.minorticks_off()


def _curve(fit: Mapping[Any, Any], days: Floats) -> Floats:
    return fitted_curve({name: np.nan if pd.isna(value) else value for name, value in fit.items()}, days)


def _draw_decay(ax: Axes, fit: Mapping[Any, Any], days: Floats) -> list[Entry]:
    times = np.linspace(days.min(), days.max(), 300)
    if not np.isfinite(curve := _curve(fit, times)).all():
        return []
    ax.plot(times, curve, color=INK, gid="fit")
    entries = [key(MODELS[fit["model"]], linestyle="-", color=INK)]
    dt50 = np.inf if pd.isna(fit["dt50_days"]) else float(fit["dt50_days"])
    half = float(_curve(fit, np.array([dt50]))[0]) if times[0] <= dt50 <= times[-1] else None
    if half is not None:
        ax.plot([times[0], dt50, dt50], [half, half, 0], color=GREY, linewidth=0.6, linestyle="dotted", gid="dt50")
    for level, (low_column, high_column, alpha) in INTERVALS.items():
        if pd.isna(fit[low_column]):
            continue
        low = float(fit[low_column])
        high = np.inf if pd.isna(fit[high_column]) else float(fit[high_column])
        label = f"{level} interval of DT50"
        # Only a first-order curve follows from its DT50. The others get a bar at half height.
        if fit["model"] == "sfo":
            fastest, slowest = (curve[0] * 0.5 ** ((times - times[0]) / max(limit, 1e-9)) for limit in (low, high))
            ax.fill_between(times, fastest, slowest, color=BLUE, alpha=alpha, linewidth=0, gid=f"{level} interval")
            entries.append((Patch(color=BLUE, alpha=alpha, linewidth=0), label))
        elif half is not None:
            bar: Look = {"linestyle": "-", "color": BLUE, "alpha": 2 * alpha, "linewidth": 4, "solid_capstyle": "butt"}
            ax.plot([low, min(high, times[-1])], [half, half], gid=f"{level} interval", **bar)
            entries.append(key(label, **bar))
    return entries


def _draw_alternative(ax: Axes, fit: Mapping[Any, Any], days: Floats) -> Entry:
    times = np.linspace(days.min(), days.max(), 300)
    look: Look = {"color": ORANGE, "linestyle": "dashed"}
    ax.plot(times, _curve(fit, times), gid="alternative", **look)
    dt50 = f": DT50 {fit['reported']} d" if pd.notna(fit["reported"]) else ""
    return key(f"With a {DEPARTURES[fit['model']]}{dt50}", **look)


def _days(value: float) -> str:
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"


def _verdict(fit: Mapping[Any, Any]) -> str:
    text = f"DT50 {fit['reported']} d" if pd.notna(fit["reported"]) else "No DT50"
    # Analyses from before the 95% interval have only the other.
    level = "95%" if pd.notna(fit["ci95_low_days"]) else "68%"
    low, high = (fit[column] for column in INTERVALS[level][:2])
    if pd.notna(low) and str(fit["reported"])[0] not in "<>":
        text += f" ({level}: {_days(low)}–{'∞' if pd.isna(high) else _days(high)} d)"
    if pd.notna(fit["series"]):
        text = f"{short(fit['series'], 24)}: {text}"
    if not fit["accepted"]:
        return f"{text}\nRejected: {short(fit['reason'], 60)}"
    if pd.notna(fit["grade"]):
        text += f"\n{fit['grade'].capitalize()}: {short(fit['grade_reason'], 56)}"
    return f"{text}\nNote: {short(fit['flags'], 60)}" if pd.notna(fit["flags"]) else text
