"""Alignments."""

from typing import TYPE_CHECKING

from ..storage.lookup import find_run
from .core import Core

if TYPE_CHECKING:
    from pandas import DataFrame


class Aligning(Core):
    """Alignments."""

    def alignments(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """How well each run is aligned to the reference, or why it is not: the study's rows of `v_alignments`."""
        return self._results("v_alignments", study, analysis, "run")

    def anchors(self, study: str, run: str, *, analysis: int | None = None) -> "DataFrame":
        """The anchors of a run's alignment: its rows of `v_anchors`. Saved to a file, they can be `align.anchors`."""
        with self.session() as session:
            name = find_run(session, run, study).name
        return self._results("v_anchors", study, analysis, "anchor", run=name)
