"""What all figures share: their look, their pages, and how they are saved and shown."""

import io
import logging
import math
import warnings
from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from ...errors import InputError
from ...formats.output import replacing

log = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Name = TypeVar("Name", bound=Hashable)
# Keywords that say how something is drawn.
Look = dict[str, Any]

# Two columns of a journal, and one and a half.
WIDE_IN, NARROW_IN = 7.2, 5.0
RT1, RT2 = "First-dimension time (min)", "Second-dimension time (s)"

# Okabe and Ito's colours, then three of Tol's. Markers or hatching always differ too.
BLUE, ORANGE, GREEN, RED, SKY, PINK = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7"
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PINK, "#332288", "#DDCC77", "#882255")
MARKERS = "os^Dv<>P"
INK, GREY, PALE = "#222222", "#777777", "#CCCCCC"
DT50_COLOURS = ListedColormap(colormaps["plasma_r"](np.linspace(0.08, 1, 256)))
ORDERED_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 256)))

# For names in scripts that Matplotlib's own font lacks.
FALLBACK_FONTS = {"Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Arial Unicode MS", "Noto Sans CJK JP"}
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "font.family": ["sans-serif", *sorted(FALLBACK_FONTS.intersection(fontManager.get_font_names()))],
    "font.size": 8,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in {"labelsize": 7, "major.width": 0.6}.items()},
    "date.converter": "concise",
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "savefig.dpi": 300,
    # Text stays text in vector files, as journals ask.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "gcxgc",
}
# No dates, so that the same figure is the same file.
METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Apply the style during a call, and leave the user's Matplotlib settings as they were."""

    @wraps(function)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with rc_context(STYLE):
            return function(*args, **kwargs)

    return in_style


class Page(Figure):
    """A figure that shows in a notebook without pyplot. Ticks are made when it is drawn, so that is styled too."""

    @styled
    def draw(self, renderer: RendererBase) -> None:
        """Draw in the style."""
        super().draw(renderer)

    @styled
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        """Save in the style."""
        # Left to do the layout itself, Matplotlib would go through all the drawing twice.
        layout, own_dpi = self.get_layout_engine(), self.dpi
        dpi = kwargs.get("dpi") or STYLE["savefig.dpi"]
        try:
            if dpi != "figure":
                self.dpi = dpi  # Text is a little wider or narrower at each resolution.
            if layout:
                layout.execute(self)
            self.set_layout_engine(None)
            super().savefig(*args, **kwargs)
        finally:
            self.set_layout_engine(layout)
            self.dpi = own_dpi

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


def page(title: str, width_in: float, height_in: float) -> Page:
    """An empty figure with a title."""
    figure = Page((width_in, height_in), layout="constrained")
    figure.suptitle(title, x=0.008, ha="left", wrap="$" not in title)  # Wrapping would measure `$` as mathematics.
    return figure


def panels(
    title: str, count: int, columns: int, height_in: float, *, share: bool = True, width_in: float = WIDE_IN
) -> tuple[Page, list[Axes]]:
    """A figure with `count` panels, each `height_in` high, in reading order. They may share both axes."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = page(title, width_in, rows * height_in + 0.7)
    axes = list(figure.subplots(rows, columns, sharex=share, sharey=share, squeeze=False).flat)
    for index in range(count, len(axes)):
        axes[index].remove()
        axes[index - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def label_axes(axes: list[Axes], x: str, y: str) -> None:
    """Name the axes of all panels, once."""
    if len(axes) == 1:
        axes[0].set(xlabel=x, ylabel=y)
    else:
        axes[0].figure.supxlabel(x)
        axes[0].figure.supylabel(y)


def looks(names: Iterable[Name]) -> dict[Name, Look]:
    """A colour and a marker for each distinct name, in order."""
    return {
        name: {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
        for index, name in enumerate(dict.fromkeys(names))
    }


def file_format(path: Path) -> str:
    """The format that a file's suffix names."""
    if (form := path.suffix.lower().lstrip(".")) not in METADATA:
        raise InputError(f"{path}: end the name in .png, .svg or .pdf.")
    return form


def save_figure(figure: Figure, path: Path, dpi: int = 300) -> None:
    """Write a PNG, SVG or PDF file, whole or not at all."""
    form = file_format(path)
    with replacing(path) as draft, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure.savefig(draft, format=form, dpi=dpi, metadata=METADATA[form])
    if form != "svg" and any("missing from" in str(each.message) for each in caught):
        log.warning("Some letters are in no installed font, and show as boxes. An .svg file keeps them.")
