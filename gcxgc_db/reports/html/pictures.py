"""Figures and chromatograms as data URIs."""

import io
import math
import warnings
from base64 import b64encode
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imsave

from ...domain.image import Image
from ..figures.signals import BACKDROP_COLOURS, signal_norm
from ..figures.style import METADATA, WIDE_IN
from .content import Picture

DPI = 170
LARGEST_SVG_BYTES = 600_000
BACKDROP_PIXELS = (2400, 700)
# Few shades keep the noise, which is most of an image, from filling the file.
BACKDROP_SHADES = 32


def picture_of(figure: Figure, caption: str) -> Picture:
    """A figure as SVG, which prints sharply, or as PNG if it has too many marks for that."""
    content, media_type = _saved(figure, "svg"), "svg+xml"
    if len(content) > LARGEST_SVG_BYTES:
        content, media_type = _saved(figure, "png"), "png"
    return Picture(caption, _uri(content, media_type), is_narrow=figure.get_figwidth() < 0.9 * WIDE_IN)


def backdrop_of(image: Image) -> dict[str, Any]:
    """A chromatogram in greys, with the times of its edges. Each pixel is centred on its own times."""
    values, (rows, points) = np.nan_to_num(image.values), image.values.shape
    scale = signal_norm(image.values)
    by_rows, by_points = (math.ceil(size / most) for size, most in zip(values.shape, BACKDROP_PIXELS, strict=True))
    values = np.pad(values, [(0, -rows % by_rows), (0, -points % by_points)])
    # The highest of each block, so that no narrow peak is averaged away.
    pooled = values.reshape(-1, by_rows, values.shape[1] // by_points, by_points).max(axis=(1, 3))
    shades = np.floor(np.clip(scale(pooled.T), 0, 1) * BACKDROP_SHADES) / BACKDROP_SHADES
    imsave(png := io.BytesIO(), shades, vmin=0, vmax=1, cmap=BACKDROP_COLOURS, origin="lower", format="png")
    edges = image.to_times(np.array([(0, 0), values.shape]) - 0.5)
    return {"uri": _uri(png.getvalue(), "png"), "x": edges[:, 0].tolist(), "y": edges[:, 1].tolist()}


def _saved(figure: Figure, form: str) -> bytes:
    with warnings.catch_warnings():
        # The browser sets the text of an SVG, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer := io.BytesIO(), format=form, dpi=DPI, metadata=METADATA[form])
    return buffer.getvalue()


def _uri(content: bytes, media_type: str) -> str:
    return f"data:image/{media_type};base64,{b64encode(content).decode()}"
