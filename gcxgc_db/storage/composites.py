"""A fingerprint's composite chromatogram, as a Parquet blob of its step."""

import numpy as np
import pyarrow as pa
from sqlalchemy.orm import Session

from ..domain.arrays import Ints
from ..domain.image import Image
from ..models.steps import StepBlob
from .blobs import decode_table, encode_table, read_blob, store_blob

NAME = "composite"


def store_composite(session: Session, step_id: int, image: Image, features: Ints) -> None:
    """Store the pixels in time order, each with the number of its feature or 0."""
    axes = {"start_s": image.start_s, "period_s": image.period_s, "points_per_modulation": image.values.shape[1]}
    table = pa.table(
        {"intensity": image.values.astype(np.float32).ravel(), "feature": features.astype(np.int32).ravel()},
        metadata={key: str(value) for key, value in axes.items()},
    )
    session.add(StepBlob(step_id=step_id, name=NAME, blob_sha256=store_blob(session, encode_table(table))))


def read_composite(session: Session, step_id: int) -> tuple[Image, Ints] | None:
    """The image and each pixel's feature; None for a fingerprint that was made from peak groups."""
    if (link := session.get(StepBlob, (step_id, NAME))) is None:
        return None
    table = decode_table(read_blob(session, link.blob_sha256, "the composite chromatogram"))
    axes = table.schema.metadata
    values, features = (column.to_numpy().reshape(-1, int(axes[b"points_per_modulation"])) for column in table.columns)
    return Image(values.astype(float), float(axes[b"start_s"]), float(axes[b"period_s"])), features
