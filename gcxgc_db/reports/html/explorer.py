"""The data of the interactive map: layers of peaks, each with what a click on it shows.

A layer is a series of DT50s, the study's constituents, or the peaks of one run. Rows keep the names of the views.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from ...domain.arrays import Floats
from ...methods.kinetics.curves import fitted_curve
from ...methods.kinetics.observations import treat_non_detects
from ..figures.style import COLOURS, DT50_COLOURS
from ..plots.kinetics import with_controls
from .pictures import backdrop_of
from .results import Results, of_series

# These keep the file small enough to send, and the map quick.
MOST_PEAKS, MOST_MEASUREMENTS, MOST_BACKDROPS = 15_000, 400_000, 3
CURVE_POINTS = 33
DIGITS = 6

PLACE = ["rt1_min", "rt2_s", "compound", "reported_name", "compound_class"]
IDENTITY = ["compound_evidence", "class_evidence"]
FIT = [
    *("model", "dt50_days", "ci_low_days", "ci_high_days", "reported", "accepted", "reason", "flags", "note"),
    *("chi2_error_percent", "abiotic_loss_percent", "family", "carbon_number", "mass_percent", "purity"),
    *("ci95_low_days", "ci95_high_days", "grade", "grade_reason", "alternative_model", "alternative_dt50_days"),
]
Data = dict[str, Any]


def dt50_explorer(results: Results) -> Data:
    """A layer for each series, over a chromatogram of its first day."""
    fits = results.view("v_dt50", "series", "constituent_id")
    fits = fits.merge(results.view("v_groups")[["group_id", *IDENTITY]], on="group_id")
    fits = fits.assign(reported_name=fits["group_id"].map(_reported_names(results)))
    names, layers = fits["series"].drop_duplicates().tolist(), []
    for position, name in enumerate(names):
        runs = with_controls(results.included_runs, name, names).sort_values(["kind", "day", "run"])
        runs = runs[runs["run"].isin(results.view("v_tracks")["run"].unique())]
        own = of_series(fits, name).rename(columns={"constituent_id": "id", "first_day_volume": "volume"})
        shown = _most_important(own, ["accepted", "volume"], len(names), len(runs))
        first = runs[runs["kind"] == "sample"].nsmallest(1, "day", keep="all")["run"].tolist()
        behind = results.reference if results.reference in first else next(iter(first), None)
        layer = _layer(name, shown, FIT, len(own), _backdrop(results, behind, position, aligned=True))
        _add_measurements(layer, results, shown, runs, as_fitted=True)
        tried = of_series(results.view("v_kinetic_fits"), name)
        _add_curves(layer, shown, tried, runs["day"].to_numpy(float))
        layers.append(layer)
    colours = [to_hex(colour) for colour in DT50_COLOURS(np.linspace(0, 1, 64))]
    return {"kind": "dt50", "colours": colours, "layers": layers}


def constituent_explorer(results: Results) -> Data:
    """One layer of the tracked constituents, over the reference run."""
    tracks, groups = results.view("v_tracks"), results.view("v_groups", "constituent_id")
    largest = tracks["corrected_volume"].astype(float).groupby(tracks["group_id"]).max()
    groups = groups.assign(id=groups["constituent_id"], volume=groups["group_id"].map(largest))
    groups = groups.assign(reported_name=groups["group_id"].map(_reported_names(results)))
    runs = results.included_runs[results.included_runs["run"].isin(tracks["run"].unique())]
    shown = _most_important(groups, ["volume"], 1, len(runs))
    layer = _layer(None, shown, ["purity", "n_detected"], len(groups), _backdrop(results, results.reference))
    _add_measurements(layer, results, shown, runs, as_fitted=False)
    return {"kind": "constituents", "colours": COLOURS, "layers": [layer]}


def peak_explorer(results: Results) -> Data:
    """A layer for each run, at its own retention times."""
    peaks, layers = results.view("v_peaks", "run", "rt1_min", "rt2_s"), []
    peaks = peaks.assign(id=peaks["peak_id"])
    by_run = sorted(peaks.groupby("run"), key=lambda pair: pair[0] != results.reference)
    for position, (run, own) in enumerate(by_run):
        # Without measurements a row is short, so all runs together may have more of them.
        shown = _most_important(own, ["volume"], math.ceil(len(by_run) / 3), 1)
        backdrop = _backdrop(results, str(run), position)
        layers.append(_layer(run, shown, ["height", "snr", "retention_index"], len(own), backdrop))
    return {"kind": "peaks", "colours": COLOURS, "layers": layers}


def _reported_names(results: Results) -> dict[Any, str]:
    """By group, what the vendor's tables call its peaks most often. That is a suggestion, and no identity."""
    named = results.view("v_peaks").dropna(subset="reported_name")[["peak_id", "reported_name"]]
    if named.empty:
        return {}
    members = results.view("v_tracks").dropna(subset="peak_id").astype({"peak_id": int}).merge(named, on="peak_id")
    votes = members.groupby(["group_id", "reported_name"]).size().sort_values(kind="stable").reset_index()
    return dict(zip(votes["group_id"], votes["reported_name"], strict=True))


def _most_important(rows: pd.DataFrame, by: list[str], n_layers: int, n_runs: int) -> pd.DataFrame:
    most = min(MOST_PEAKS, MOST_MEASUREMENTS // max(n_runs, 1)) // n_layers
    return rows[rows.index.isin(rows.sort_values(by, ascending=False, kind="stable").index[:most])]


def _backdrop(results: Results, run: str | None, position: int = 0, *, aligned: bool = False) -> Data | None:
    if run is None or position >= MOST_BACKDROPS:
        return None
    image = results.backdrop(run, aligned and run != results.reference)
    return backdrop_of(image) | {"run": run} if image else None


def _layer(name: object, rows: pd.DataFrame, extra: list[str], n_all: int, backdrop: Data | None) -> Data:
    records = rows[["id", "volume", *PLACE, *IDENTITY, *extra]].to_dict("records")
    return {
        "name": name if isinstance(name, str) else "",
        "backdrop": backdrop,
        "n_left_out": n_all - len(rows),
        "rows": [{key: known for key, value in row.items() if (known := _plain(value)) is not None} for row in records],
    }


def _add_measurements(layer: Data, results: Results, rows: pd.DataFrame, runs: pd.DataFrame, as_fitted: bool) -> None:
    """Each row's value in each run, and a letter for each status: the first of its name, or a space."""
    tracks = results.view("v_tracks").set_index(["group_id", "run"])
    cells = tracks.reindex(pd.MultiIndex.from_product([rows["group_id"], runs["run"]]))
    shape = len(rows), len(runs)
    values, limits = (np.array(cells[name], float).reshape(shape) for name in ("corrected_volume", "limit_volume"))
    status = np.array(cells["status"].fillna(" "), "U1").reshape(shape)
    for kind in ("sample", "sterile") if as_fitted else ():
        own, rule = (runs["kind"] == kind).to_numpy(), results.method.fit.non_detects
        days, is_ambiguous = runs["day"].to_numpy(float)[own], status[:, own] == "a"
        usable = np.where(is_ambiguous, np.nan, values[:, own])
        values[:, own] = treat_non_detects(days, usable, status[:, own] == "b", limits[:, own], rule)
    layer["runs"] = [{"name": run.run, "kind": run.kind, "day": _plain(run.day)} for run in runs.itertuples()]
    for row, own_values, letters in zip(layer["rows"], values.tolist(), status.tolist(), strict=True):
        row |= {"values": [_plain(value) for value in own_values], "statuses": "".join(letters)}


def _add_curves(layer: Data, fits: pd.DataFrame, tried: pd.DataFrame, days: Floats) -> None:
    """The fitted curves and their alternatives, at days that lie closest at the start, where a fast decay happens."""
    first, last = (days.min(), days.max()) if len(days) else (0, 0)
    times = first + (last - first) * np.linspace(0, 1, CURVE_POINTS) ** 2
    layer["curve_days"] = [_plain(time) for time in times.tolist()]
    flagged = fits[["group_id", "alternative_model"]].dropna().rename(columns={"alternative_model": "model"})
    alternatives = {fit["group_id"]: fit for fit in tried.merge(flagged.astype({"model": object})).to_dict("records")}
    for row, fit in zip(layer["rows"], fits.to_dict("records"), strict=True):
        for name, each in (("curve", fit), ("alternative_curve", alternatives.get(fit["group_id"]))):
            if each is None:
                continue
            curve = fitted_curve({str(key): np.nan if pd.isna(value) else value for key, value in each.items()}, times)
            if np.isfinite(curve).all():
                row[name] = [_plain(value, 4) for value in curve.tolist()]


def _plain(value: Any, digits: int = DIGITS) -> Any:
    """A value that JSON can hold, in few characters."""
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return None if pd.isna(value) else value
