"""Figures. Each call only reads the archive, hands what it read to `reports.figures`, and returns the figure."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..core import File
from .chromatograms import ChromatogramFigures
from .classes import ClassFigures
from .forensics import ForensicFigures
from .kinetics import KineticFigures
from .quality import QualityFigures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Figures(ChromatogramFigures, QualityFigures, KineticFigures, ClassFigures, ForensicFigures):
    """Figures.

    They are Matplotlib figures, and show in a notebook. With `analysis`, they are those of that numbered analysis.
    """

    @staticmethod
    def save_figure(figure: "Figure", file: File, *, dpi: int = 300) -> None:
        """Write a figure as .png, .svg or .pdf. The same figure always gives the same file."""
        from ...reports.figures.style import save_figure

        save_figure(figure, Path(file), dpi)
