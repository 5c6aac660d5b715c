"""An atlas's constituents and their measurement in a run, as blobs of their steps."""

import numpy as np
from sqlalchemy.orm import Session

from ..methods.tracking.measurements import Catalogue, Measurement
from .array_blobs import read_arrays, store_arrays

CATALOGUE = "catalogue"
MEASUREMENT = "measurement"


def store_catalogue(session: Session, step_id: int, catalogue: Catalogue) -> None:
    """Store it with an atlas step."""
    store_arrays(session, step_id, CATALOGUE, vars(catalogue))


def read_catalogue(session: Session, step_id: int) -> Catalogue | None:
    """None if the runs had no peaks to learn from."""
    stored = read_arrays(session, step_id, CATALOGUE)
    return Catalogue(**stored[0]) if stored else None


def store_measurement(session: Session, step_id: int, measurement: Measurement) -> None:
    """Store it with a measure step. Single precision is far finer than any fit."""
    arrays = {
        name: each.astype(np.float32) if each.dtype == float else each for name, each in vars(measurement).items()
    }
    store_arrays(session, step_id, MEASUREMENT, arrays)


def read_measurement(session: Session, step_id: int) -> Measurement | None:
    """None if the run could not be measured."""
    stored = read_arrays(session, step_id, MEASUREMENT)
    return Measurement(**stored[0]) if stored else None
