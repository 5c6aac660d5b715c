"""Peak topography maps to and from Parquet."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa
from sqlalchemy.orm import Session

from ..domain.arrays import Ints
from ..domain.image import Image
from ..methods.topography.maps import Nodes, Topography
from ..models.comparisons import TopographyMap
from ..models.steps import StepBlob
from .blobs import decode_table, encode_table, read_blob, store_blob

BLOBS = ("nodes", "surface")
NODE_COLUMNS = ("rt1_min", "rt2_s", "height", "width_s", "back_s", "ahead_s", "lead_min", "summit", "peak")


@dataclass(frozen=True)
class PackedMap:
    """A map that is still compressed, and so cheap to hand to a worker."""

    nodes: bytes
    surface: bytes
    start_s: float
    period_s: float
    n_modulations: int
    n_nodes: int

    @classmethod
    def of(cls, topography: Topography, peak_of_nodes: Ints) -> Self:
        """Pack a map, with the place of each node's peak among those of the run."""
        nodes, surface = topography.nodes, topography.surface
        columns = [*nodes.points.T, nodes.height, nodes.width_s, *nodes.reach_s.T, nodes.lead_min, nodes.summit]
        table = pa.table([*map(np.ascontiguousarray, columns), peak_of_nodes], names=list(NODE_COLUMNS))
        # The upper half of a float is within 0.8% of it, and compresses to about a byte.
        rounded = (surface.values.astype(np.float32).ravel().view(np.uint32) & np.uint32(0xFFFF0000)).view(np.float32)
        blobs = encode_table(table), encode_table(pa.table({"intensity": rounded}))
        return cls(*blobs, surface.start_s, surface.period_s, len(surface.values), len(table))

    def unpack(self) -> tuple[Topography, Ints]:
        """The map, and the place of each node's peak, or −1."""
        table = decode_table(self.nodes)
        rt1, rt2, height, width, back, ahead, lead, summit, peak = (table[name].to_numpy() for name in NODE_COLUMNS)
        nodes = Nodes(np.column_stack([rt1, rt2]), height, width, np.column_stack([back, ahead]), summit, lead)
        values = decode_table(self.surface)["intensity"].to_numpy().reshape(self.n_modulations, -1)
        return Topography(nodes, Image(values, self.start_s, self.period_s)), peak


def store_map(session: Session, step_id: int, packed: PackedMap) -> None:
    """Store the map of a step's run."""
    facts = {name: value for name, value in vars(packed).items() if name not in BLOBS}
    session.add(TopographyMap(step_id=step_id, **facts))
    for name in BLOBS:
        session.add(StepBlob(step_id=step_id, name=name, blob_sha256=store_blob(session, getattr(packed, name))))


def read_map(session: Session, step_id: int, run_name: str) -> PackedMap:
    """The map of a run's compare step."""
    row = session.get_one(TopographyMap, step_id)
    keys = (session.get_one(StepBlob, (step_id, name)).blob_sha256 for name in BLOBS)
    nodes, surface = (read_blob(session, key, f"the map of run {run_name}") for key in keys)
    return PackedMap(nodes, surface, row.start_s, row.period_s, row.n_modulations, row.n_nodes)
