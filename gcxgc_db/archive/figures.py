"""Figures. Each call only reads the archive."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .core import Core, File

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Span = tuple[float, float]


class Figures(Core):
    """Figures.

    They are Matplotlib figures, and show in a notebook. With `analysis`, they are those of that numbered analysis.
    `rt1_min` and `rt2_s` zoom. `max_signal` tops the colour scale, which is logarithmic unless `linear`.
    Of the stored source comparisons, a figure shows the newest that fits, or the one with that `comparison_id`.
    """

    @staticmethod
    def save_figure(figure: "Figure", file: File, *, dpi: int = 300) -> None:
        """Write a figure as .png, .svg or .pdf. The same figure always gives the same file."""
        from ..reports.figures.style import save_figure

        save_figure(figure, Path(file), dpi)

    def plot_chromatogram(
        self,
        run: str,
        kind: str | Sequence[str] = (),
        *,
        peaks: bool = False,
        regions: bool = False,
        anchors: bool = False,
        artefacts: bool = False,
        channel: str | None = None,
        ions: Sequence[float] = (),
        mz_tolerance: float | None = None,
        rt1_min: Span | None = None,
        rt2_s: Span | None = None,
        max_signal: float | None = None,
        linear: bool = False,
        analysis: int | None = None,
    ) -> "Figure":
        """A run in its own frame: `raw`, `baseline`, `corrected` (the default) or `resolved`, or several in panels.

        A 1D run is a line, and a run that has only a peak table is drawn from that. `peaks` marks the artefacts too.
        """
        from ..reports.plots.chromatograms import plot_chromatogram

        with self.session() as session:
            return plot_chromatogram(
                session,
                run,
                kind,
                peaks=peaks,
                regions=regions,
                anchors=anchors,
                artefacts=artefacts,
                channel=channel,
                ions=ions,
                mz_tolerance=mz_tolerance,
                rt1_min=rt1_min,
                rt2_s=rt2_s,
                max_signal=max_signal,
                linear=linear,
                analysis=analysis,
            )

    def plot_time_series(
        self,
        study: str,
        *,
        series: str | None = None,
        days: Sequence[float] = (),
        rt1_min: Span | None = None,
        rt2_s: Span | None = None,
        max_signal: float | None = None,
        linear: bool = False,
        analysis: int | None = None,
    ) -> "Figure":
        """The mean of each day's samples, aligned, corrected for evaporation and normalised, all on one scale."""
        from ..reports.plots.chromatograms import plot_time_series

        with self._reading_results(study, analysis) as session:
            return plot_time_series(
                session,
                study,
                series=series,
                days=days,
                rt1_min=rt1_min,
                rt2_s=rt2_s,
                max_signal=max_signal,
                linear=linear,
                analysis=analysis,
            )

    def plot_difference(
        self,
        run: str,
        other: str,
        *,
        rt1_min: Span | None = None,
        rt2_s: Span | None = None,
        max_signal: float | None = None,
        linear: bool = False,
        analysis: int | None = None,
    ) -> "Figure":
        """A run less another of its study, both aligned, corrected for evaporation and normalised."""
        from ..reports.plots.chromatograms import plot_difference

        with self.session() as session:
            return plot_difference(
                session,
                run,
                other,
                rt1_min=rt1_min,
                rt2_s=rt2_s,
                max_signal=max_signal,
                linear=linear,
                analysis=analysis,
            )

    def plot_alignment(self, study: str, run: str | None = None, *, analysis: int | None = None) -> "Figure":
        """Every run's distance from the reference before and after alignment; or one run's shifts and residuals."""
        from ..reports.plots.quality import plot_alignment

        with self._reading_results(study, analysis) as session:
            return plot_alignment(session, study, run, analysis=analysis)

    def plot_drift(
        self, study: str | None = None, *, compounds: Sequence[str] = (), analysis: int | None = None
    ) -> "Figure":
        """The standards' raw times and volumes by date and set-up, in one study or in the whole archive.

        Unless `compounds` are named, it shows the added ones, or without any, all standards.
        """
        from ..reports.plots.quality import plot_drift

        with self._reading_results(study, analysis) as session:
            return plot_drift(session, study, compounds=compounds, analysis=analysis)

    def plot_evaporation(self, study: str, *, runs: Sequence[str] = (), analysis: int | None = None) -> "Figure":
        """The evaporation curve of each run, or of some, with the standards that it was fitted to."""
        from ..reports.plots.quality import plot_evaporation

        with self._reading_results(study, analysis) as session:
            return plot_evaporation(session, study, runs=runs, analysis=analysis)

    def plot_dt50_map(
        self,
        study: str,
        *,
        series: str | None = None,
        by_band: bool = False,
        rejected: bool = False,
        rt1_min: Span | None = None,
        rt2_s: Span | None = None,
        analysis: int | None = None,
    ) -> "Figure":
        """The accepted DT50s over a chromatogram of the first day; `by_band`, in a panel for each band of DT50."""
        from ..reports.plots.kinetics import plot_dt50_map

        with self._reading_results(study, analysis) as session:
            return plot_dt50_map(
                session,
                study,
                series=series,
                by_band=by_band,
                rejected=rejected,
                rt1_min=rt1_min,
                rt2_s=rt2_s,
                analysis=analysis,
            )

    def plot_decay(
        self, study: str, constituent: int | str, *, series: str | None = None, analysis: int | None = None
    ) -> "Figure":
        """The replicates, fit and interval of a constituent, given by its `constituent_id` or its compound's name."""
        from ..reports.plots.kinetics import plot_decay

        with self._reading_results(study, analysis) as session:
            return plot_decay(session, study, constituent, series=series, analysis=analysis)

    def plot_mass_balance(self, study: str, *, series: str | None = None, analysis: int | None = None) -> "Figure":
        """The total, tracked and untracked mass of each run against time, with their fits."""
        from ..reports.plots.kinetics import plot_mass_balance

        with self._reading_results(study, analysis) as session:
            return plot_mass_balance(session, study, series=series, analysis=analysis)

    def plot_pca(
        self,
        study: str,
        *,
        response: str | None = None,
        components: tuple[int, int] = (1, 2),
        colour_by: str = "series",
        analysis: int | None = None,
    ) -> "Figure":
        """The scores of a fingerprint's runs, for one `response` or for each.

        `colour_by` is `series`, `sample`, `setup`, `kind`, `day`, or a further column of the sample sheet.
        """
        from ..reports.plots.classes import plot_pca

        with self._reading_results(study, analysis) as session:
            return plot_pca(
                session, study, response=response, components=components, colour_by=colour_by, analysis=analysis
            )

    def plot_class_map(
        self, run: str, *, rt1_min: Span | None = None, rt2_s: Span | None = None, analysis: int | None = None
    ) -> "Figure":
        """A run's peaks by compound class, over its chromatogram."""
        from ..reports.plots.classes import plot_class_map

        with self.session() as session:
            return plot_class_map(session, run, rt1_min=rt1_min, rt2_s=rt2_s, analysis=analysis)

    def plot_composition(self, study: str, *, measure: str = "volume_percent", analysis: int | None = None) -> "Figure":
        """Each sample's classes as a stacked bar of `volume_percent`, `amount_percent`, `amount` or `concentration`."""
        from ..reports.plots.classes import plot_composition

        with self._reading_results(study, analysis) as session:
            return plot_composition(session, study, measure=measure, analysis=analysis)

    def plot_calibration(self, study: str, *, compounds: Sequence[str] = (), analysis: int | None = None) -> "Figure":
        """The calibration curve of each standard, or of some, with its points and check runs."""
        from ..reports.plots.classes import plot_calibration

        with self._reading_results(study, analysis) as session:
            return plot_calibration(session, study, compounds=compounds, analysis=analysis)

    def plot_spectrum(self, study: str, peak_id: int, *, rank: int = 1, analysis: int | None = None) -> "Figure":
        """A peak's spectrum against its library hit of that `rank`, or else its template peak, or else alone."""
        from ..reports.plots.classes import plot_spectrum

        with self._reading_results(study, analysis) as session:
            return plot_spectrum(session, study, peak_id, rank=rank, analysis=analysis)

    def plot_partitions(
        self,
        study: str,
        run: str,
        *,
        reference: str | None = None,
        comparison_id: int | None = None,
        analysis: int | None = None,
    ) -> "Figure":
        """Where a run's topography is similar to a reference's, and where it is not."""
        from ..reports.plots.forensics import plot_partitions

        with self._reading_results(study, analysis) as session:
            return plot_partitions(
                session, study, run, reference=reference, comparison_id=comparison_id, analysis=analysis
            )

    def plot_thresholds(
        self, study: str, *, reference: str | None = None, comparison_id: int | None = None, analysis: int | None = None
    ) -> "Figure":
        """The score against τ: of each run with a reference, or of every pair, by their declared sources."""
        from ..reports.plots.forensics import plot_thresholds

        with self._reading_results(study, analysis) as session:
            return plot_thresholds(session, study, reference=reference, comparison_id=comparison_id, analysis=analysis)

    def plot_match_matrix(
        self, study: str, *, comparison_id: int | None = None, analysis: int | None = None
    ) -> "Figure":
        """The score of every pair of runs, in the order of their declared sources."""
        from ..reports.plots.forensics import plot_match_matrix

        with self._reading_results(study, analysis) as session:
            return plot_match_matrix(session, study, comparison_id=comparison_id, analysis=analysis)

    def plot_profiles(self, study: str, *, ions: Sequence[int] = (), analysis: int | None = None) -> "Figure":
        """The degradation profiles of each ion, or of some: peak heights from the source oil to the most weathered."""
        from ..reports.plots.forensics import plot_profiles

        with self._reading_results(study, analysis) as session:
            return plot_profiles(session, study, ions=ions, analysis=analysis)

    def plot_persistence(
        self, study: str, ion: int, *, rt1_min: Span | None = None, analysis: int | None = None
    ) -> "Figure":
        """The persistence graph of one ion: each peak's chain of heights, and the ratios between them."""
        from ..reports.plots.forensics import plot_persistence

        with self._reading_results(study, analysis) as session:
            return plot_persistence(session, study, ion, rt1_min=rt1_min, analysis=analysis)

    def plot_contrast(
        self,
        study: str,
        by: str | None = None,
        *,
        rt1_min: Span | None = None,
        rt2_s: Span | None = None,
        analysis: int | None = None,
    ) -> "Figure":
        """The stored contrast by a column, or the only one: a volcano plot, and the hits on the reference run."""
        from ..reports.plots.contrasts import plot_contrast

        with self._reading_results(study, analysis) as session:
            return plot_contrast(session, study, by, rt1_min=rt1_min, rt2_s=rt2_s, analysis=analysis)

    def plot_blocks(
        self, study: str, *, series: str | None = None, run: str | None = None, analysis: int | None = None
    ) -> "Figure":
        """Mass by family and carbon number: of one run, or the samples' mean on their first day, with the DT50s."""
        from ..reports.plots.blocks import plot_blocks

        with self._reading_results(study, analysis) as session:
            return plot_blocks(session, study, series=series, run=run, analysis=analysis)

    def plot_verdicts(self, study: str, *, series: str | None = None, analysis: int | None = None) -> "Figure":
        """The screening for persistence: DT50s against the thresholds, and the mass behind each verdict."""
        from ..reports.plots.persistence import plot_verdicts

        with self._reading_results(study, analysis) as session:
            return plot_verdicts(session, study, series=series, analysis=analysis)
