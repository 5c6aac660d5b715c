"""An atlas, as a blob of its step with a row per component."""

from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from ..methods.atlas.constituents import Constituents
from ..methods.atlas.frame import Frame
from ..methods.atlas.learning import Learnt
from ..methods.atlas.model import Atlas, Setup
from .array_blobs import read_arrays, store_arrays

NAME = "atlas"


def store_atlas(session: Session, step_id: int, learnt: Learnt) -> None:
    """Store all that measuring a run needs."""
    atlas = learnt.atlas
    arrays = {
        "places": atlas.places,
        "departures": atlas.departures.astype(np.float32),
        "is_overloaded": atlas.is_overloaded,
        **vars(learnt.constituents),
    }
    setups = []
    for index, (name, setup) in enumerate(atlas.setups.items()):
        arrays[f"drift{index}"] = setup.drift
        facts = {key: np.asarray(value).tolist() for key, value in vars(setup).items() if key != "drift"}
        setups.append([name, facts])
    facts = {
        "period_s": atlas.frame.period_s,
        "bounds": atlas.bounds.tolist(),
        "size_trend": atlas.size_trend.tolist(),
        "setups": setups,
    }
    store_arrays(session, step_id, NAME, arrays, facts)


def read_atlas(session: Session, step_id: int) -> Learnt | None:
    """None if the runs had no peaks to learn from."""
    if (stored := read_arrays(session, step_id, NAME)) is None:
        return None
    arrays, facts = stored
    setups = {}
    for index, (name, setup) in enumerate(facts["setups"]):
        values: dict[str, Any] = {
            key: np.array(value) if isinstance(value, list) else value for key, value in setup.items()
        }
        setups[name] = Setup(**values, drift=arrays[f"drift{index}"])
    atlas = Atlas(
        frame=Frame(facts["period_s"]),
        bounds=np.array(facts["bounds"]),
        places=arrays["places"],
        departures=arrays["departures"].astype(float),
        is_overloaded=arrays["is_overloaded"],
        setups=setups,
        size_trend=np.array(facts["size_trend"]),
    )
    return Learnt(atlas, Constituents(arrays["is_reported"], arrays["host"], arrays["given"]))
