"""Arrays of one length as a Parquet blob of a step."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from ..models.steps import StepBlob
from .blobs import column_of, decode_table, encode_table, read_blob, store_blob, table_of

Arrays = dict[str, NDArray[Any]]

KEY_OF_BLOB = select(StepBlob.blob_sha256).filter_by(step_id=bindparam("step_id"), name=bindparam("name"))


def store_arrays(
    session: Session, step_id: int, name: str, arrays: Mapping[str, NDArray[Any]], facts: Any = None
) -> None:
    """Store vectors and matrices, with any JSON value. A matrix `x` becomes the columns `x.0`, `x.1` and so on."""
    columns = {}
    for key, values in arrays.items():
        if values.ndim == 1:
            columns[key] = values
        else:
            columns |= {f"{key}.{index}": column for index, column in enumerate(values.T)}
    table = table_of(columns, {"facts": json.dumps(facts)})
    session.add(StepBlob(step_id=step_id, name=name, blob_sha256=store_blob(session, encode_table(table))))


def read_arrays(session: Session, step_id: int, name: str) -> tuple[Arrays, Any] | None:
    """What `store_arrays` stored; None if the step has nothing of that name."""
    if (blob_key := session.connection().scalar(KEY_OF_BLOB, {"step_id": step_id, "name": name})) is None:
        return None
    table = decode_table(read_blob(session, blob_key, f"the {name}"))
    arrays = {}
    matrices = defaultdict(list)
    for key in table.column_names:
        if "." in key:
            matrices[key.partition(".")[0]].append(column_of(table, key))
        else:
            arrays[key] = column_of(table, key)
    arrays |= {key: np.column_stack(columns) for key, columns in matrices.items()}
    return arrays, json.loads(table.schema.metadata[b"facts"])
