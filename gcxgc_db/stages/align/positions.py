"""Carrying the positions that users give, in the run `positions_in`, to and from the reference frame."""

from ...engine.context import Context
from ...errors import InputError
from ...methods.alignment.transform import Transform
from ...storage.alignments import read_transform


def positions_transform(context: Context) -> Transform:
    """Forward from where standards and regions were read off to the reference. The task must need that alignment."""
    run = context.study.positions_in
    transform = context.read_once(read_transform, "align", run)
    if transform is None:
        raise InputError(
            f"Standards and regions were read off in run {run.name}, which cannot be aligned to the reference. "
            "Give anchors for it, or give the positions in another run (positions_in)."
        )
    return transform
