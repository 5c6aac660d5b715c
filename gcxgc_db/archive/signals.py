"""Chromatograms, peaks and spectra."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from sqlalchemy import select

from ..models.signals import Chromatogram
from ..storage.frames import select_frame
from ..storage.lookup import find_run
from .core import Core, File

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..stages.detect.chromatograms import Channel, Kind

SpectrumKind = Literal["apex", "average"]


class Signals(Core):
    """Chromatograms, peaks and spectra.

    A run is named `study/run`, or by a name that only one study uses.
    """

    def channels(self, run: str) -> "DataFrame":
        """A run's detector channels, with their sizes and times."""
        names = ("channel", "unit", "n_points", "n_ions", "total_signal", "start_s", "end_s", "interval_s", "timed_by")
        columns = select(*(getattr(Chromatogram, name) for name in names), Chromatogram.source_file)
        with self.session() as session:
            return select_frame(session, columns.filter_by(run_id=find_run(session, run).id).order_by(Chromatogram.id))

    def trace(
        self,
        run: str,
        kind: "Kind" = "raw",
        *,
        channel: str | None = None,
        ions: Sequence[float] = (),
        mz_tolerance: float | None = None,
        analysis: int | None = None,
    ) -> "DataFrame":
        """A chromatogram as `time_s` and `intensity`.

        `kind` is `raw`, `corrected` (less the instrument background), `resolved` (less the whole baseline), `fitted`
        (the peaks that tracking fitted) or `residual` (what those and their baseline leave over).
        With `ions`, it is the sum of those whole masses, or of what lies within `mz_tolerance` of them.
        """
        from pandas import DataFrame

        from ..formats.signal_output import trace_columns

        with self._channel(run, channel, ions, mz_tolerance, analysis) as opened:
            return DataFrame(dict(trace_columns(opened.trace(kind))))

    def image(
        self,
        run: str,
        kind: "Kind" = "raw",
        *,
        channel: str | None = None,
        ions: Sequence[float] = (),
        mz_tolerance: float | None = None,
        analysis: int | None = None,
    ) -> "DataFrame":
        """As `trace`, folded: one row per modulation (`rt1_min`) and one column per point (`rt2_s`)."""
        from pandas import DataFrame, Index

        with self._channel(run, channel, ions, mz_tolerance, analysis) as opened:
            image = opened.image(kind)
        return DataFrame(image.values, Index(image.rt1_min, name="rt1_min"), Index(image.rt2_s, name="rt2_s"))

    def ion_traces(
        self, run: str, ions: Sequence[float], *, channel: str | None = None, mz_tolerance: float | None = None
    ) -> "DataFrame":
        """One column per m/z, against `time_s`. The other ions are not decoded."""
        from pandas import DataFrame, Index

        from ..storage.ions import read_ion_traces

        with self._channel(run, channel, needs_ions=True) as opened:
            traces = read_ion_traces(opened.session, opened.chromatogram.id, ions, mz_tolerance)
            return DataFrame(traces.T, Index(opened.trace("raw").times_s, name="time_s"), Index(ions, name="mz"))

    def scans(self, run: str, rt1_min: tuple[float, float], *, channel: str | None = None) -> "DataFrame":
        """The raw ions between two times: `scan`, `time_s`, `mz`, `intensity`. An empty scan has a row without m/z."""
        from pandas import DataFrame, concat

        with self._channel(run, channel, needs_ions=True) as opened:
            return concat([DataFrame(dict(part)) for part in opened.scans(rt1_min)], ignore_index=True)

    def peaks(self, study: str, run: str | None = None, *, analysis: int | None = None) -> "DataFrame":
        """The peaks of a study or of one of its runs, as in `v_peaks`."""
        from ..stages.detect.peak_lists import peak_frame

        with self._reading_results(study, analysis) as session:
            return peak_frame(session, study, run, analysis)

    def spectrum(self, peak_id: int, kind: SpectrumKind = "apex") -> "DataFrame":
        """A peak's background-subtracted spectrum: `mz` and `intensity`."""
        from pandas import DataFrame

        from ..storage.peaks import read_spectrum

        with self.session() as session:
            return DataFrame(vars(read_spectrum(session, int(peak_id), kind)))

    def export_chromatogram(
        self,
        run: str,
        file: File,
        kind: "Kind" = "raw",
        *,
        layout: Literal["trace", "matrix", "scans"] = "trace",
        channel: str | None = None,
        ions: Sequence[float] = (),
        mz_tolerance: float | None = None,
        analysis: int | None = None,
    ) -> None:
        """Write what `trace`, `image` or `scans` gives to .csv or .parquet, or the chromatogram to .cdf (ANDI)."""
        with self._channel(run, channel, ions, mz_tolerance, analysis, needs_ions=layout == "scans") as opened:
            opened.export(Path(file), kind, layout)

    def export_spectra(
        self,
        study: str,
        file: File,
        *,
        run: str | None = None,
        kind: SpectrumKind = "apex",
        analysis: int | None = None,
    ) -> int:
        """Write the spectra of a study's or a run's peaks to an MSP file, and return how many there are."""
        from ..stages.detect.peak_lists import export_spectra

        with self._reading_results(study, analysis) as session:
            return export_spectra(session, study, Path(file), run, kind, analysis)

    @contextmanager
    def _channel(self, *choice: Any, needs_ions: bool = False) -> Iterator["Channel"]:
        from ..stages.detect.chromatograms import open_channel

        with self.session() as session:
            yield open_channel(session, *choice, needs_ions=needs_ions)
