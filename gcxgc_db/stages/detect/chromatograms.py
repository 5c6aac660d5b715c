"""A run's chromatogram as detection sees it, for notebooks and export. Baselines are not stored but computed again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from sqlalchemy.orm import Session

from ...domain.image import Image
from ...domain.signal import Trace
from ...engine.facts import read_facts
from ...errors import InputError, NotFoundError, suggestion
from ...formats import signal_output as output
from ...methods.signal.folding import SNAP_POINTS
from ...models.catalog import Run
from ...models.signals import Chromatogram
from ...models.steps import Analysis
from ...parameters import build_method
from ...parameters.detect import DetectParameters
from ...storage.ions import read_ion_sum, read_ions
from ...storage.lookup import current_analysis, find_analysis, find_run
from ...storage.signals import PackedTrace, read_trace
from .plan import named_channel, signal_channel

Kind = Literal["raw", "corrected", "resolved", "fitted", "residual"]
OF_THE_FIT = ("fitted", "residual")


@dataclass(frozen=True)
class Channel:
    """One channel of a run, or the sum of some of its ions, in an open session."""

    session: Session
    run: Run
    chromatogram: Chromatogram
    signal: PackedTrace
    parameters: DetectParameters
    is_whole: bool
    analysis: Analysis | None
    is_analysed: bool
    """It is the signal that peaks are detected in, and not another channel or a choice of ions."""

    def image(self, kind: Kind) -> Image:
        """Folded: raw, above the instrument background, above the baseline, the fitted peaks, or what those leave."""
        _check(kind)
        if self.signal.period_s is None:
            raise InputError(f"Run {self.run.name} has no image, because its set-up has no modulation period.")
        if kind == "raw":
            return self.signal.image()
        if kind in OF_THE_FIT:
            return self._of_the_fit(kind)
        from ...methods.signal.baseline import separate_baseline

        separated = separate_baseline(self.signal.image(), self.parameters)
        return separated.total if kind == "corrected" else separated.resolved

    def trace(self, kind: Kind) -> Trace:
        """Unfolded. Unless it is raw, the points of a modulated run are the pixels that lie within the recording."""
        _check(kind)
        raw = self.signal.trace()
        if kind == "raw":
            return raw
        if self.signal.period_s is None and kind in OF_THE_FIT:
            return Trace(self._of_the_fit(kind).values[0], raw.start_s, raw.interval_s)
        if self.signal.period_s is None:
            from ...methods.peaks.trace_peaks import detect_trace_peaks

            resolved = detect_trace_peaks(raw, self.parameters).resolved
            return Trace(resolved, raw.start_s, raw.interval_s, raw.uneven_times_s)
        image = self.image(kind)
        first, last = (np.array([raw.start_s, raw.end_s]) - image.start_s) / image.interval_s
        first, stop = int(np.ceil(first - SNAP_POINTS)), int(last + SNAP_POINTS) + 1
        return Trace(image.values.ravel()[first:stop], image.start_s + first * image.interval_s, image.interval_s)

    def scans(self, rt1_min: tuple[float, float] | None = None) -> Iterator[output.Columns]:
        """The ions of every scan, or of those between two times, in bounded parts."""
        if not self.chromatogram.n_ions:
            raise InputError(f"Channel {self.chromatogram.channel} of run {self.run.name} has no mass spectra.")
        trace = self.signal.trace()
        first, stop = 0, len(trace.values)
        if rt1_min:
            first, stop = np.searchsorted(trace.times_s, np.sort(rt1_min) * 60 + [-1e-9, 1e-9]).tolist()
        ions = read_ions(self.session, self.chromatogram.id, first, stop)
        return output.scan_columns(trace, ions, range(first, stop))

    def export(self, path: Path, kind: Kind, layout: str) -> None:
        """Write the format that the suffix names. `layout` is `trace`, `matrix` or `scans`."""
        suffixes, suffix = (*output.COLUMN_SUFFIXES, *output.ANDI_SUFFIXES), path.suffix.lower()
        if suffix not in suffixes:
            raise InputError(f"{path}: end the name in one of {', '.join(suffixes)}.")
        if layout not in (layouts := ("trace", "matrix", "scans")):
            raise InputError(f"There is no layout '{layout}'. {suggestion(layout, layouts)}")
        is_raw = kind == "raw" and self.is_whole
        if layout == "scans" and not is_raw:
            raise InputError("Scans are exported raw and with all their ions. Choose no other kind, and no ion.")
        if suffix in output.ANDI_SUFFIXES:
            if layout == "matrix":
                raise InputError(f"{path}: ANDI cannot hold a matrix. Write .csv or .parquet.")
            if is_raw and self.chromatogram.n_ions:
                ions = read_ions(self.session, self.chromatogram.id)
                output.write_andi_ms(path, self.trace(kind), ions, self.run.name, self.run.acquired)
            else:
                output.write_andi(path, self.trace(kind), self.run.name, self.chromatogram.unit, self.run.acquired)
        elif layout == "matrix":
            image = self.image(kind)
            points = {f"{rt2_s:.8g}": values for rt2_s, values in zip(image.rt2_s, image.values.T, strict=True)}
            output.write_columns(path, [{"rt1_min": image.rt1_min, **points}])
        else:
            output.write_columns(path, self.scans() if layout == "scans" else [output.trace_columns(self.trace(kind))])

    def _of_the_fit(self, kind: Kind) -> Image:
        from ...storage.fitted_peaks import read_fitted_peaks
        from .signals import RunSignal

        if not self.is_analysed:
            raise InputError(
                f"Peaks are fitted to the analysed signal only, so '{kind}' takes no other channel or ion."
            )
        peaks = read_fitted_peaks(self.session, self.analysis, self.run)
        assert self.analysis is not None
        packed = self.signal
        if self.parameters.ions and self.chromatogram.n_ions:
            ions = read_ion_sum(self.session, self.chromatogram.id, self.parameters.ions, self.parameters.mz_tolerance)
            packed = packed.with_values(ions)
        (detect_step,) = (
            link.step_id for link in self.analysis.steps if (link.stage, link.run_id) == ("detect", self.run.id)
        )
        signal = RunSignal.read(self.session, detect_step, packed, self.parameters)
        if kind == "residual":
            return peaks.residual(signal)
        return peaks.draw(signal.image() if signal.period_s else signal.prepared().image, signal.period_s)


def open_channel(
    session: Session,
    run: str,
    channel: str | None = None,
    ions: Sequence[float] = (),
    mz_tolerance: float | None = None,
    analysis: int | None = None,
    *,
    needs_ions: bool = False,
) -> Channel:
    """A named channel, or else the one that is analysed. Parameters are the analysis's, or before any the study's."""
    found = find_run(session, run)
    study = found.study
    used = current_analysis(session, study.id) if analysis is None else find_analysis(session, study.name, analysis)
    parameters = build_method({"detect": (used or study).method.get("detect", {})}).detect
    facts = next(each for each in read_facts(session, study).runs if each.id == found.id)
    if (needs_ions or len(ions)) and (with_ions := tuple(each for each in facts.channels if each.has_ions)):
        usual = signal_channel(replace(facts, channels=with_ions, table_hash=None), parameters)
    elif not (usual := signal_channel(replace(facts, table_hash=None), parameters)):
        raise NotFoundError(f"Run {found.name} has no chromatogram, only a peak table.")
    if not (chosen := named_channel(facts, channel) if channel else usual):
        hint = suggestion(str(channel), [each.name for each in facts.channels])
        raise NotFoundError(f"Run {found.name} has no channel '{channel}'. {hint}")
    signal = read_trace(session, found.id, chosen.id)
    if len(ions):
        signal = signal.with_values(read_ion_sum(session, chosen.id, ions, mz_tolerance))
    return Channel(
        session,
        found,
        session.get_one(Chromatogram, chosen.id),
        signal,
        parameters,
        not len(ions),
        used,
        chosen == usual and not len(ions),
    )


def _check(kind: str) -> None:
    if kind not in get_args(Kind):
        raise InputError(f"There is no kind of chromatogram '{kind}'. {suggestion(kind, get_args(Kind))}")
