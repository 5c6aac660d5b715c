"""Legends, labels and scales that several figures use."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...domain.arrays import Floats, Mask
from .style import INK, Look

Entry = tuple[Artist, str]

LONGEST_NAME = 40
MOST_TICKS = 60
LABEL_PT = 6
SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# Marker areas in square points.
SMALLEST_AREA, LARGEST_AREA = 5, 90


def numbers(column: "pd.Series[Any]") -> Floats:
    """A column as floats, with NaN for null."""
    return column.to_numpy(float, na_value=np.nan)


def flags(column: "pd.Series[Any]") -> Mask:
    """A column as booleans, with false for null."""
    return np.asarray(numbers(column) == 1)


def short(name: object, longest: int = LONGEST_NAME) -> str:
    """A name on one line. A long one loses its middle, since names often differ only at their ends."""
    text = " ".join(str(name).split())
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def plain(value: float, _position: object = None) -> str:
    """A number for a tick; a large round one as a power of ten."""
    digits, _, power = np.format_float_scientific(abs(value), 9, trim="-", exp_digits=1).partition("e+")
    text = f"{abs(value):.10g}"
    if abs(value) >= 1e4 and len(digits) <= 3:
        text = f"{digits}×10".removeprefix("1×") + power.translate(SUPERSCRIPTS)
    return "−" * int(value < 0) + text


def key(label: str, **look: Any) -> Entry:
    """An entry of a legend: a marker, or with `linestyle` a line."""
    return Line2D([], [], **{"linestyle": "none", **look}), label


def legend(owner: Axes | FigureBase, entries: Sequence[Entry], **placing: Any) -> None:
    """A legend; that of a whole figure stands to the right of the panels, unless it is placed."""
    if not entries:
        return
    if isinstance(owner, FigureBase):
        placing = {"loc": "outside right center", "ncols": 1 + len(entries) // 26} | placing
    # Matplotlib would drop a label that starts with an underscore, so the texts are put in afterwards.
    drawn = owner.legend([handle for handle, _ in entries], ["-"] * len(entries), handletextpad=0.5, **placing)
    for text, (_, label) in zip(drawn.get_texts(), entries, strict=True):
        text.set_text(short(label, 50))


def legend_above(ax: Axes, entries: Sequence[Entry]) -> None:
    """A legend in one row, over the right end of a panel."""
    placing = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "columnspacing": 1.0}
    legend(ax, entries, ncols=len(entries), handlelength=1.3, **placing)


def legend_below(figure: FigureBase, entries: Sequence[Entry]) -> None:
    """A legend in one row, under the name that the panels' axes share."""
    figure.supxlabel(f"{figure.get_supxlabel()}\n\n")  # The layout would put both in the same place.
    legend(figure, entries, loc="lower center", ncols=len(entries), borderaxespad=0.2)


def name_ticks(axis: Axis, names: Sequence[object], longest: int = 30, **text: Any) -> None:
    """Names at 0, 1, 2 and so on; of very many, only some."""
    step = 1 + (len(names) - 1) // MOST_TICKS
    axis.set_ticks(range(0, len(names), step), [short(name, longest) for name in names[::step]], **text)


def plain_log_ticks(axis: Axis) -> None:
    """Ordinary numbers on a logarithmic axis. Call it once the limits are set."""
    decades = np.ptp(np.log10(axis.get_view_interval()))
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.8 else (1,)))
    axis.set_major_formatter(FuncFormatter(plain))
    axis.set_minor_formatter(NullFormatter())


def limits_of(norm: Normalize) -> tuple[float, float]:
    """The ends of a colour scale."""
    return float(norm.vmin or 0), float(norm.vmax or 0)


def areas(volumes: Floats, largest: float | None = None) -> Floats:
    """Marker areas that grow with the square root of volume, so that small peaks stay visible."""
    known = np.nan_to_num(volumes).clip(0)
    share = known / (largest or known.max(initial=0) or 1)
    return np.asarray(SMALLEST_AREA + (LARGEST_AREA - SMALLEST_AREA) * np.sqrt(share))


def label_points(
    ax: Axes, x: Floats, y: Floats, names: Iterable[object], colour: str = INK, halo: str = "white"
) -> None:
    """Name points, the first ones first, wherever a name covers no name or point. The limits must be set."""
    size_pt = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    places = (ax.transData + ax.transAxes.inverted()).transform(np.column_stack([x, y])) * size_pt
    taken = np.hstack([places - 2, places + 2])
    for point, place, name in zip(zip(x, y, strict=True), places, names, strict=True):
        if not isinstance(name, str) or not ((place >= 0) & (place <= size_pt)).all():
            continue
        text = short(name, 28)
        half = np.array([0.33 * len(text), 0.65]) * LABEL_PT
        for side in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            offset = side * (half + 3.5)
            low, high = place + offset - half, place + offset + half
            is_free = not ((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=1).any()
            if is_free and (low >= 0).all() and (high <= size_pt).all():
                taken = np.vstack([taken, [*low, *high]])
                look: Look = {"fontsize": LABEL_PT, "color": colour, "ha": "center", "va": "center", "in_layout": False}
                # A box, since outlined letters would no longer be text in a vector file.
                box = {"facecolor": halo, "alpha": 0.6, "linewidth": 0, "pad": 0.6}
                ax.annotate(text, point, tuple(offset), textcoords="offset points", bbox=box, **look)
                break
