"""Alignments."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..storage.lookup import find_run
from .core import Core, File

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..methods.alignment.transform import Transform

ImageKind = Literal["corrected", "resolved"]


class Aligning(Core):
    """How runs map into their study's reference."""

    def alignments(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """How well each run is aligned to the reference, or why it is not: the study's rows of `v_alignments`."""
        return self._results("v_alignments", study, analysis, "run")

    def anchors(self, study: str, run: str | None = None, *, analysis: int | None = None) -> "DataFrame":
        """The rows of `v_anchors` for a study or one of its runs. Saved to a file, they can be `align.anchors`."""
        with self.session() as session:
            chosen = {} if run is None else {"run": find_run(session, run, study).name}
        return self._results("v_anchors", study, analysis, "run", "anchor", **chosen)

    def transform(self, run: str, *, analysis: int | None = None) -> "Transform":
        """The map from a run (`study/run`) into its reference: `forward` and `inverse` take (rt1_min, rt2_s) rows."""
        from ..stages.align.images import find_transform

        with self.session() as session:
            return find_transform(session, run, analysis)[0]

    def aligned_image(self, run: str, kind: ImageKind = "corrected", *, analysis: int | None = None) -> "DataFrame":
        """As `image`, warped onto the reference's modulations and points. Peaks keep their volumes."""
        from pandas import DataFrame, Index

        from ..stages.align.images import aligned_image

        with self.session() as session:
            image = aligned_image(session, run, kind, analysis)
        return DataFrame(image.values, Index(image.rt1_min, name="rt1_min"), Index(image.rt2_s, name="rt2_s"))

    def export_aligned_image(
        self, run: str, file: File, kind: ImageKind = "corrected", *, analysis: int | None = None
    ) -> None:
        """Write what `aligned_image` gives to .csv or .parquet."""
        from ..stages.align.images import export_aligned_image

        with self.session() as session:
            export_aligned_image(session, run, Path(file), kind, analysis)
