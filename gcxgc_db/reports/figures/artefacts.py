"""Marking a run's artefacts on its chromatogram."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...domain.arrays import Points
from ...domain.artefacts import KINDS, Artefact, Kind
from ...domain.image import Image
from ...domain.signal import Trace
from .marks import Entry, key
from .style import GREY, ORANGE, Look

# All of these stand out on the colours of the signal, and differ in more than colour.
LOOKS: dict[Kind, Look] = {
    "bleed": {"color": "#FF5FA2", "linestyle": "solid", "linewidth": 0.8},
    "streak": {"color": "#E8250C", "linestyle": (0, (3, 1.5)), "linewidth": 0.8},
    "solvent": {"color": GREY, "marker": "s"},
    "spike": {"color": ORANGE, "marker": "x", "linestyle": "none", "markersize": 3.5, "mew": 0.8},
}
NAMES: dict[Kind, str] = {"bleed": "Bleed", "streak": "Streaks", "solvent": "Solvent", "spike": "Spikes"}


def mark_artefacts(ax: Axes, signal: Image | Trace, artefacts: Sequence[Artefact]) -> list[Entry]:
    """Draw lines along their crests, veil the solvent and cross the spikes. Returns the entries for a legend."""
    for artefact in artefacts:
        if artefact.kind == "solvent":
            # A pixel is drawn centred on the start of its modulation.
            early_s = signal.period_s / 2 if isinstance(signal, Image) else 0
            span_min = (np.array([artefact.start_s, artefact.end_s]) - early_s) / 60
            ax.axvspan(*span_min, facecolor=GREY, alpha=0.7 if early_s else 0.3, linewidth=0, gid="solvent")
        else:
            ax.plot(*_path(signal, artefact).T, gid=artefact.kind, **LOOKS[artefact.kind])
    present = {artefact.kind for artefact in artefacts}
    return [key(NAMES[kind], **LOOKS[kind]) for kind in KINDS if kind in present]


def _path(signal: Image | Trace, artefact: Artefact) -> Points:
    """Where to draw a line or a spike. A line is broken where it crosses the wrap-around edge."""
    if isinstance(signal, Image) and artefact.kind == "streak" and artefact.line is None:
        rt1_min = signal.positions_at(np.array([artefact.apex_s]))[0, 0]
        return np.array([(rt1_min, 0), (rt1_min, signal.period_s)])
    times_s = artefact.line.crest_s if artefact.line else np.array([artefact.apex_s])
    if isinstance(signal, Trace):
        return np.column_stack([times_s / 60, signal.values[signal.nearest_points(times_s)]])
    points = signal.positions_at(times_s)
    crossings = np.flatnonzero(np.abs(np.diff(points[:, 1])) > signal.period_s / 2) + 1
    return np.insert(points, crossings, np.nan, axis=0)
