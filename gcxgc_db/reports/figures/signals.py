"""A signal in a panel: an image on a scale that shows small peaks beside large ones, or the line of a 1D run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, FuncNorm, LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.ticker import FuncFormatter

from ...domain.arrays import Floats, Mask
from ...domain.image import Image
from ...domain.signal import Trace
from ...errors import InputError
from .marks import limits_of, plain
from .style import INK, PALE, Look

Span = tuple[float, float]

SIGNAL_COLOURS = colormaps["viridis"].with_extremes(bad=PALE)
DIFFERENCE_COLOURS = LinearSegmentedColormap.from_list(
    "difference", ["#053061", "#2F7DBB", "#9CCAE1", "white", "#F6B293", "#CB4942", "#67001F"], 255
).with_extremes(bad=PALE)
BACKDROP_COLOURS = ListedColormap(colormaps["Greys"](np.linspace(0, 0.75, 256)))
# The scale turns logarithmic at this many times the noise, but spans no more than this ratio from there.
KNEE_NOISES, WIDEST_RATIO, WIDEST_SIGNED_RATIO = 8, 1000, 300
FLOOR_PERCENTILE = 2
# So that a solvent peak does not take half of the colours, the scale ends at a few times what the modulations
# reach at this percentile. It still spans the widest ratio over the noise, and that much of the highest signal.
TOP_PERCENTILE, TOP_FACTOR = 95, 3


@dataclass(frozen=True)
class View:
    """Which part of a chromatogram is shown, and on what scale."""

    rt1_min: Span | None = None
    rt2_s: Span | None = None
    max_signal: float | None = None
    linear: bool = False

    def __post_init__(self) -> None:
        for option, span in (("`rt1_min=`", self.rt1_min), ("`rt2_s=`", self.rt2_s)):
            if span is not None and not (len(span) == 2 and -math.inf < span[0] < span[1] < math.inf):
                raise InputError(f"{option} needs two times, the earlier one first.")
        if self.max_signal is not None and not 0 < self.max_signal < math.inf:
            raise InputError("`max_signal=` must be a positive number.")

    def holds(self, rt1_min: Floats, rt2_s: Floats) -> Mask:
        """Which positions are in view. One without a second dimension is judged by its first."""
        return _within(rt1_min, self.rt1_min) & _within(rt2_s, self.rt2_s)

    def values(self, signal: Image | Trace) -> Floats:
        """The values in view."""
        if isinstance(signal, Trace):
            times, shown = signal.times_s / 60, signal.values[_within(signal.times_s / 60, self.rt1_min)]
            extent = ""
        else:
            times, extent = signal.rt1_min, f", and 0 to {signal.period_s:g} s"
            shown = signal.values[_within(times, self.rt1_min)][:, _within(signal.rt2_s, self.rt2_s)]
        if not np.isfinite(shown).any():
            raise InputError(f"No signal lies in view. The run spans {times[0]:.1f} to {times[-1]:.1f} min{extent}.")
        return np.asarray(shown, float)

    def around(self, rt1_min: Floats) -> "View":
        """This view or, unless it has limits in the first dimension, one that just holds some times."""
        margin = 0.04 * float(np.ptp(rt1_min)) or 1.0
        return replace(self, rt1_min=self.rt1_min or (rt1_min.min() - margin, rt1_min.max() + margin))

    def limit(self, ax: Axes, *, is_2d: bool = True) -> None:
        """Zoom a panel."""
        if self.rt1_min:
            ax.set_xlim(self.rt1_min)
        if self.rt2_s and is_2d:
            ax.set_ylim(self.rt2_s)


WHOLE = View()


def signal_norm(values: Floats, view: View = WHOLE, *, floor: float | None = 0.0, signed: bool = False) -> Normalize:
    """An inverse hyperbolic sine: linear within the noise above `floor`, and logarithmic beyond.

    Without a floor, that of the values is taken. A `signed` scale is symmetric about zero.
    """
    known = values[np.isfinite(values)]
    zero = float(np.percentile(known, FLOOR_PERCENTILE)) if floor is None else floor
    noise = float(np.median(np.abs(np.diff(known)))) if known.size > 1 else 0.0
    heights = np.nan_to_num(np.abs(values) if signed else values - zero).max(axis=-1)
    usual = max(TOP_FACTOR * np.percentile(heights, TOP_PERCENTILE), WIDEST_RATIO * noise, heights.max() / WIDEST_RATIO)
    top = view.max_signal or zero + float(min(heights.max(), usual))
    if top <= zero:
        if view.max_signal:
            raise InputError(f"`max_signal=` is {top:g}, which lies under the signal's background of {zero:g}.")
        top = zero + 1
    bottom = -top if signed else zero
    if view.linear:
        return Normalize(bottom, top)
    knee = max(KNEE_NOISES * noise, (top - zero) / (WIDEST_SIGNED_RATIO if signed else WIDEST_RATIO))
    return FuncNorm((lambda x: np.arcsinh((x - zero) / knee), lambda y: zero + knee * np.sinh(y)), bottom, top)


def draw_image(ax: Axes, image: Image, norm: Normalize, colours: Colormap, view: View) -> None:
    """Each pixel is centred on its retention times, so that a peak's mark lies on its apex."""
    half1, half2 = image.period_s / 120, image.interval_s / 2
    extent = (image.rt1_min[0] - half1, image.rt1_min[-1] + half1, -half2, image.period_s - half2)
    drawn = ax.imshow(image.values.T, colours, norm, aspect="auto", origin="lower", extent=extent)
    drawn.set(interpolation="bilinear", interpolation_stage="data")
    ax.set(xlim=extent[:2], ylim=(0, image.period_s))
    ax.spines[:].set_visible(True)
    view.limit(ax)


def draw_backdrop(ax: Axes, image: Image | None, view: View) -> None:
    """A chromatogram in grey, to put marks on; without one, only its frame."""
    if image is not None:
        draw_image(ax, image, signal_norm(view.values(image), view), BACKDROP_COLOURS, view)
    ax.spines[:].set_visible(True)


def draw_trace(ax: Axes, trace: Trace, view: View, colour: str = INK) -> None:
    """A 1D run, with the signal's axis fitted to what is in view."""
    view.values(trace)
    shown = _within(trace.times_s / 60, view.rt1_min)
    ax.plot(trace.times_s[shown] / 60, trace.values[shown], color=colour, linewidth=0.6)
    ax.margins(x=0, y=0.08)
    view.limit(ax, is_2d=False)
    if view.max_signal:
        lowest = max(min(np.nanmin(trace.values[shown]), 0), -view.max_signal)
        ax.set_ylim(lowest - 0.02 * view.max_signal, view.max_signal)


def signal_bar(axes: Sequence[Axes], label: str) -> None:
    """A colour bar for the panels' images, with round numbers however it bends. It is pointed if they exceed it."""
    drawn = axes[0].images[0]
    norm, is_signed = cast(Normalize, drawn.norm), drawn.cmap.name == DIFFERENCE_COLOURS.name
    highest = max(np.nanmax(np.abs(np.asarray(ax.images[0].get_array()))) for ax in axes)
    extend = "neither" if highest <= 1.001 * limits_of(norm)[1] else "both" if is_signed else "max"
    rows = len({ax.get_position().y0 for ax in axes})
    look: Look = {"pad": 0.015, "aspect": 28, "shrink": min(1, 2 / rows), "format": FuncFormatter(plain)}
    bar = axes[0].figure.colorbar(drawn, ax=list(axes), label=label, extend=extend, **look)
    if isinstance(norm, FuncNorm):
        bar.set_ticks(_round_ticks(norm, 0 if is_signed else limits_of(norm)[0]))
        bar.minorticks_off()


def _round_ticks(norm: Normalize, floor: float) -> list[float]:
    """The roundest values that keep their distance on the bar."""
    low, high = limits_of(norm)
    powers = 10.0 ** (math.floor(math.log10(high - floor)) - np.arange(5))
    above = [(np.floor(floor / step) + 1) * step for factor in (1, 5, 2) for step in factor * powers]
    ticks: list[float] = []
    for value in (0, *above, *(-each for each in above)):
        if low <= value <= high and all(abs(norm(value) - norm(tick)) > 0.11 for tick in ticks):
            ticks.append(float(value))
    return sorted(ticks)


def _within(values: Floats, span: Span | None) -> Mask:
    return np.ones(len(values), bool) if span is None else ~((values < span[0]) | (values > span[1]))
