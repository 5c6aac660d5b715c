"""The part of the chromatogram that holds the sample's constituents."""

from typing import Annotated

from pydantic import Field

from .base import Parameters, Span

Polygon = Annotated[tuple[tuple[float, float], ...], Field(min_length=3)]


class Region(Parameters):
    """Where constituents are looked for, as read off in the run `positions_in`."""

    rt1_min: Span | None = None
    """First-dimension limits, `[from, to]`."""
    rt2_s: Span | None = None
    """Second-dimension limits, `[from, to]`."""
    include: tuple[Polygon, ...] = ()
    """Polygons of `[rt1_min, rt2_s]` corners. If there are any, a constituent must lie in one."""
    exclude: tuple[Polygon, ...] = ()
    """Polygons in which nothing counts."""
    bleed_before_alkanes_s: Span | None = None
    """The column-bleed band, `[from, to]` seconds before the n-alkanes among the standards; the paper's is
    `[0.25, 1.35]`. What lies in it gets no accepted DT50 and is left out of the mass balance."""
