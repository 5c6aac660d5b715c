"""Kinetic fits to a plain table, without an archive."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...domain.arrays import Floats, Mask
from ...errors import InputError
from ...formats.kinetics import read_kinetics_table
from ...formats.tables import Table
from ...methods.kinetics.batch import Batch, Outcome, fit_batch, fit_columns
from ...methods.kinetics.curves import PARAMETERS
from ...methods.kinetics.fits import STATUSES
from ...methods.kinetics.observations import Observations, treat_non_detects
from ...parameters.fit import KineticsParameters
from ...parameters.tables import TableSettings

NOT_DETECTED = re.compile(r"<?\s*(n\.?\s?d\.?|b?\.?d\.?l\.?|lod|not detected)", re.IGNORECASE)
NOT_QUANTIFIED = re.compile(r"<?\s*(n\.?\s?q\.?|b?l?loq|blq|bql|not quantified)", re.IGNORECASE)
MAX_VALUES_PER_NAME = 2000
COLUMNS = (
    *("name", "model", "dt50_days", "dt90_days", "ci_low_days", "ci_high_days", "reported", "status", "reason"),
    *("chi2_error_percent", "aic", "rms_residual", "n_values", "initial_value", *PARAMETERS),
    *("ci95_low_days", "ci95_high_days", "alternative_model", "alternative_dt50_days"),
)


def fit_table(
    path: Path, parameters: KineticsParameters, sheet: str | None, settings: TableSettings | None
) -> pd.DataFrame:
    """One row per name, in the order of the table."""
    table, _ = read_kinetics_table(path, sheet, settings)
    days, values, below, limits = _measurements(table)
    rows_of = _rows_by_name(table, days, np.isfinite(values) | below)
    # Series that share their days are fitted together, which is much quicker.
    names_of: dict[bytes, list[str]] = defaultdict(list)
    for name, rows in rows_of.items():
        names_of[days[rows].tobytes()].append(name)
    results = []
    for names in names_of.values():
        at = np.array([rows_of[name] for name in names], int)
        treated = treat_non_detects(days[at[0]], values[at], below[at], limits[at], parameters.non_detects)
        results.append(_fitted(names, Observations.of(days[at[0]], treated), parameters))
    frame = pd.concat(results).set_index("name").loc[list(rows_of)].reset_index()
    return frame.replace([np.inf, -np.inf], np.nan)


def _fitted(names: list[str], observed: Observations, parameters: KineticsParameters) -> pd.DataFrame:
    outcome = Outcome.joined([fit_batch(part) for part in Batch(observed, parameters).parts()])
    fits = outcome.chosen
    reasons = [
        "; ".join(filter(None, [STATUSES[status], f"the first value is from day {first:g}" * (0 < first < np.inf)]))
        for status, first in zip(fits.status, observed.first_day.tolist(), strict=True)
    ]
    columns: dict[str, Any] = {
        "name": names,
        "initial_value": fits.initial,
        "reason": [each or None for each in reasons],
    }
    return pd.DataFrame(columns | fit_columns(fits, observed) | outcome.alternative_columns(), columns=COLUMNS)


def _measurements(table: Table) -> tuple[Floats, Floats, Mask, Floats]:
    """Each row's day, its value, whether it is below the detection limit, and that limit.

    What was detected but not quantified counts as the mean of the two limits, as FOCUS has it.
    """
    problems: list[str] = []
    cells = [text or "" for text in table.texts("value")]
    says_not_detected = np.array([bool(NOT_DETECTED.fullmatch(cell)) for cell in cells], bool)
    says_not_quantified = np.array([bool(NOT_QUANTIFIED.fullmatch(cell)) for cell in cells], bool)
    in_words = says_not_detected | says_not_quantified
    is_bound = np.array([cell.startswith("<") for cell in cells], bool) & ~in_words
    bare = ["" if words else cell.removeprefix("<").strip() for cell, words in zip(cells, in_words, strict=True)]
    numbers = replace(table, columns={**table.columns, "value": bare}).numbers("value", problems)
    days = table.numbers("day", problems)
    limits = table.numbers("limit", problems)
    loqs = table.numbers("loq", problems)

    unquantified = says_not_quantified | (is_bound & (numbers == loqs) & (numbers != limits))
    censored = (says_not_detected | is_bound) & ~unquantified
    limits = np.where(censored & np.isfinite(numbers), numbers, limits)
    numbers = np.where(unquantified, (limits + loqs) / 2, numbers)
    counts = censored | unquantified | np.isfinite(numbers)
    faults = {
        "a non-detect needs its limit: write it as <0.05, or add a column 'limit'": censored & np.isnan(limits),
        "a value under the LOQ counts as the mean of the LOD and the LOQ, so it needs the columns 'lod' and 'loq'": (
            unquantified & np.isnan(numbers)
        ),
        "the limit of quantification cannot be under the detection limit": unquantified & (loqs < limits),
        "a detection limit must be above zero": limits <= 0,
        "the value has no name": counts & np.array([name is None for name in table.texts("name")], bool),
        "the value has no day": counts & np.array([day is None for day in table.texts("day")], bool),
        "days count from the start of the experiment, so they cannot be negative": days < 0,
    }
    problems += [f"{table.where(row)}: {why}." for why, rows in faults.items() for row in np.flatnonzero(rows)[:10]]
    if not problems:
        problems = [
            f"{table.where(row)}: the value has no day." for row in np.flatnonzero(counts & np.isnan(days))[:10]
        ]
    if problems or not counts.any():
        raise InputError("\n".join(problems) or f"{table.name} has no values to fit.")
    return days, np.where(censored, np.nan, numbers), censored | (numbers < limits), limits


def _rows_by_name(table: Table, days: Floats, counts: Mask) -> dict[str, list[int]]:
    """The rows that count, in order of days. A name without any still gets its reason."""
    names = table.texts("name")
    rows_of: dict[str, list[int]] = {name: [] for name in names if name}
    for row in np.flatnonzero(counts)[np.argsort(days[counts], kind="stable")].tolist():
        rows_of[str(names[row])].append(row)
    for name, rows in rows_of.items():
        if len(rows) > MAX_VALUES_PER_NAME:
            raise InputError(f"{table.name}: '{name}' has {len(rows)} values, and the limit is {MAX_VALUES_PER_NAME}.")
    return rows_of
