"""A run's instrument background, as a blob of its detect step, so that later stages need not estimate it again."""

from dataclasses import asdict

from sqlalchemy.orm import Session

from ..methods.signal.background import Background
from ..methods.signal.noise import NoiseGrowth
from .array_blobs import read_arrays, store_arrays

NAME = "background"


def store_background(session: Session, step_id: int, background: Background) -> None:
    """Store it with a detect step."""
    arrays = {"level": background.level, "noise": background.noise}
    store_arrays(session, step_id, NAME, arrays, asdict(background.growth))


def read_background(session: Session, step_id: int) -> Background | None:
    """None for a run without modulation."""
    if (stored := read_arrays(session, step_id, NAME)) is None:
        return None
    arrays, growth = stored
    return Background(arrays["level"], arrays["noise"], NoiseGrowth(**growth))
