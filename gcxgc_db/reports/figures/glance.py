"""A small picture of a file that is not in an archive."""

from pathlib import Path

import pandas as pd

from ...domain.image import Image
from ...domain.peaks import Peaks
from ...domain.signal import Trace
from .chromatograms import Overlays, chromatogram, peak_table
from .signals import View
from .style import save_figure

DPI = 120


def save_glance(title: str, content: Image | Trace | Peaks, path: Path) -> None:
    """Draw a signal or a table's peaks as `gcxgc plot chromatogram` would."""
    if isinstance(content, Peaks):
        peaks = pd.DataFrame({"rt1_min": content.rt1_min, "rt2_s": content.rt2_s, "volume": content.volume})
        figure = peak_table(title, peaks, None, Overlays(), View())
    else:
        figure = chromatogram(title, {"raw": content}, "as recorded", Overlays(), View())
    save_figure(figure, path, DPI)
