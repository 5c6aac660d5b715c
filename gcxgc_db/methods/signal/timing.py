"""Settling when each point was recorded: from the file's times, in whatever unit, or from the set-up."""

from dataclasses import dataclass, replace

import numpy as np

from ...domain.arrays import Floats
from ...domain.signal import Signal, Trace
from ...errors import InputError
from .clock import fit_clock, roundest_interval

# The relative precision of an interval that a file holds as a 32-bit number.
SINGLE_PRECISION = 1.2e-7
# Two rates are the same if they differ by no more than this share.
RATE_TOLERANCE = 0.005
# Times beyond these limits come from a damaged file.
SHORTEST_INTERVAL_S = 1e-6
LATEST_TIME_S = 1e8
SECONDS_PER_UNIT = {"seconds": 1.0, "minutes": 60.0, "milliseconds": 0.001}
# What gas chromatographs do, give or take a share. Used only to tell the unit of times in a file that does not say.
MODULATED_RATES_HZ = (5.0, 1000.0)
PLAIN_RATES_HZ = (0.5, 1000.0)
RUN_LENGTHS_S = (120.0, 8 * 3600.0)
RATE_MARGIN = 0.01
# The modulations of a matrix are its columns only if its steps down them are less than this share of those across.
SMOOTHER_SHARE = 0.9


@dataclass(frozen=True)
class Timed:
    """A trace, what timed it (`file`, `rate` or `period`), and what the user should know."""

    trace: Trace
    timed_by: str
    notices: tuple[str, ...] = ()


def timed(signal: Signal, name: str, rate_hz: float | None = None, period_s: float | None = None) -> Timed:
    """Time a signal by its file, or else by its set-up's rate or period. A rate is never assumed.

    Args:
        signal: As it was read.
        name: Starts every notice and error.
        rate_hz: The set-up's acquisition rate, if it has one.
        period_s: The set-up's modulation period, if it has one.

    Raises:
        InputError: If the signal cannot be timed, or its times contradict the set-up.
    """
    try:
        result = _by_best_source(signal, rate_hz, period_s)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    trace = result.trace
    if not (trace.interval_s > SHORTEST_INTERVAL_S and max(abs(trace.start_s), abs(trace.end_s)) < LATEST_TIME_S):
        raise InputError(f"{name}: its times, from {trace.start_s:g} to {trace.end_s:g} s, are not those of a run.")
    notices = [*signal.notices, *result.notices]
    if rate_hz and abs(rate_hz * trace.interval_s - 1) > RATE_TOLERANCE:
        notices.append(f"its own times give {1 / trace.interval_s:.6g} Hz, and are used; rate_hz is {rate_hz:g}.")
    return replace(result, notices=tuple(f"{name}: {notice}" for notice in notices))


def _by_best_source(signal: Signal, rate_hz: float | None, period_s: float | None) -> Timed:
    if signal.row_length:
        return _unfolded(signal, signal.row_length, rate_hz, period_s)
    if signal.recorded_times_s is not None:
        return _by_listed_times(signal, signal.recorded_times_s, rate_hz, period_s)
    if signal.interval_s:
        interval_s = roundest_interval(signal.interval_s, SINGLE_PRECISION)
        return Timed(Trace(signal.values, signal.start_s, interval_s), "file")
    if rate_hz:
        return Timed(Trace(signal.values, signal.start_s, 1 / rate_hz), "rate")
    raise InputError("the file has no times. Give its set-up a rate_hz.")


def _by_listed_times(signal: Signal, times: Floats, rate_hz: float | None, period_s: float | None) -> Timed:
    known = times[np.isfinite(times)]
    if len(known) < 2 or known.min() == known.max():
        if not rate_hz:
            raise InputError("its times do not advance. Give its set-up a rate_hz.")
        return Timed(Trace(signal.values, 0.0, 1 / rate_hz), "rate", ("its times do not advance, so rate_hz is used.",))
    trace, notices = fit_clock(signal.values, times)
    if signal.has_time_unit:
        return Timed(trace, "file", notices)
    step = trace.interval_s
    if step == 1 and times[0] in (0, 1):
        if not rate_hz:
            raise InputError("its first column counts the points and has no times. Give its set-up a rate_hz.")
        return Timed(Trace(signal.values, 0.0, 1 / rate_hz), "rate")
    unit = _time_unit(step, len(times), rate_hz, period_s)
    step_s = step * SECONDS_PER_UNIT[unit]
    trace, notices = fit_clock(signal.values, times * SECONDS_PER_UNIT[unit])
    if not rate_hz or abs(rate_hz * step_s - 1) > RATE_TOLERANCE:
        notices = (f"its times have no unit, and make sense only as {unit} ({1 / step_s:.6g} Hz).", *notices)
    return Timed(trace, "file", notices)


def _time_unit(step: float, count: int, rate_hz: float | None, period_s: float | None) -> str:
    """The unit in which a step gives the set-up's rate, or else the only one that gives a likely rate and length."""
    steps_s = {unit: step * seconds for unit, seconds in SECONDS_PER_UNIT.items()}
    for unit, step_s in steps_s.items():
        if rate_hz and 1 / 2 < rate_hz * step_s < 2:
            return unit
    slowest, fastest = MODULATED_RATES_HZ if period_s else PLAIN_RATES_HZ
    slowest *= 1 - RATE_MARGIN
    fastest *= 1 + RATE_MARGIN
    fitting = [unit for unit, step_s in steps_s.items() if slowest <= 1 / step_s <= fastest]
    if len(fitting) > 1:
        shortest_s, longest_s = RUN_LENGTHS_S
        fitting = [unit for unit in fitting if shortest_s <= count * steps_s[unit] <= longest_s]
    if len(fitting) != 1:
        raise InputError(
            f"its times have no unit: as seconds they give {1 / step:.6g} Hz, as minutes {1 / step / 60:.6g} Hz. "
            "Give its set-up the right rate_hz, or head the column `time (min)` or `time (s)`."
        )
    return fitting[0]


def _unfolded(signal: Signal, row_length: int, rate_hz: float | None, period_s: float | None) -> Timed:
    """A matrix as a trace. Its modulations may be its rows or its columns."""
    if not period_s:
        raise InputError("the file is a folded matrix. Give its set-up a modulation_period_s.")
    matrix = signal.values.reshape(-1, row_length)
    ways = {"row": _without_seam(matrix), "column": _without_seam(matrix.T)}
    fitting = [way for way, rows in ways.items() if not rate_hz or abs(rows.shape[1] - rate_hz * period_s) < 1]
    if not fitting:
        raise InputError(
            f"the matrix has {len(matrix)} rows of {row_length} values, but a modulation of {period_s:g} s at "
            f"{rate_hz:g} Hz has {(rate_hz or 0) * period_s:g} points. Check modulation_period_s and rate_hz."
        )
    way = fitting[0] if len(fitting) == 1 else _smoother_way(matrix)
    rows = ways[way]
    notices = []
    if len(fitting) > 1:
        notices.append(
            f"each {way} of the matrix is read as one modulation, which gives "
            f"{rows.shape[1] / period_s:.6g} Hz. The set-up's rate_hz can confirm or change that."
        )
    start_s = _first_modulation_s(signal.matrix_axes[way == "column"], period_s)
    return Timed(Trace(rows.ravel(), start_s, period_s / rows.shape[1]), "period", tuple(notices))


def _smoother_way(matrix: Floats) -> str:
    """A peak is many points long but few modulations wide, so the signal is smoother along a modulation."""
    along_rows = np.abs(np.diff(matrix, axis=1)).mean()
    along_columns = np.abs(np.diff(matrix, axis=0)).mean()
    return "column" if along_columns < SMOOTHER_SHARE * along_rows else "row"


def _first_modulation_s(labels: Floats | None, period_s: float) -> float:
    """When a matrix starts, by the labels of its modulations: seconds, minutes, or mere numbers."""
    if labels is None or (labels[0] in (0, 1) and labels[1] - labels[0] == 1):
        return 0.0
    for unit_s in (1, 60):
        modulations = (labels - labels[0]) / period_s * unit_s
        if np.abs(modulations - np.arange(len(labels))).max() < 1 / 2:
            return float(round(labels[0] * unit_s / period_s) * period_s)
    raise InputError(
        f"its {len(labels)} modulations are labelled from {labels[0]:g} to {labels[-1]:g}, "
        f"which is not one every {period_s:g} s."
    )


def _without_seam(rows: Floats) -> Floats:
    """Some programs end each modulation with the first value of the next."""
    seam = rows[1:, 0]
    return rows[:, :-1] if np.array_equal(rows[:-1, -1], seam) and len(np.unique(seam)) > 2 else rows
