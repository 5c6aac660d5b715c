"""Writing a simulated study as the ordinary files that a laboratory would have."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from ..domain.arrays import Floats
from ..domain.signal import Ions
from .instrument import Instrument

DESCRIPTION = "Simulated data"
Rows = Sequence[Mapping[str, Any]]


def write_andi(path: Path, trace: Floats, rate_hz: float, start_s: float = 0.0) -> None:
    """An ANDI chromatography file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with netcdf_file(path, "w") as cdf:
        cdf.aia_template_revision, cdf.retention_unit, cdf.sample_id_comments = "1.0", "seconds", "simulated"
        cdf.createDimension("point_number", len(trace))
        cdf.createVariable("ordinate_values", "f", ("point_number",))[:] = trace
        cdf.createVariable("actual_sampling_interval", "d", ()).data[...] = 1 / rate_hz
        cdf.createVariable("actual_delay_time", "d", ()).data[...] = start_s


def write_andi_ms(path: Path, times_s: Floats, ions: Ions) -> None:
    """An ANDI-MS file with one scan per time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    counts = np.bincount(ions.scan, minlength=len(times_s))
    intensity = ions.intensity.astype(np.float32)
    variables = {
        "scan_acquisition_time": ("d", "scan_number", times_s),
        "total_intensity": ("d", "scan_number", np.bincount(ions.scan, intensity, len(times_s))),
        "scan_index": ("i", "scan_number", np.cumsum(counts) - counts),
        "point_count": ("i", "scan_number", counts),
        "mass_values": ("f", "point_number", ions.mz),
        "intensity_values": ("f", "point_number", intensity),
    }
    with netcdf_file(path, "w") as cdf:
        cdf.ms_template_revision, cdf.experiment_title = "1.0.1", "simulated"
        cdf.createDimension("scan_number", len(times_s))
        cdf.createDimension("point_number", len(ions.mz))
        for name, (kind, dimension, values) in variables.items():
            cdf.createVariable(name, kind, (dimension,))[:] = values


def write_csv(path: Path, rows: Rows) -> None:
    """A table with every column that any row has."""
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(dict.fromkeys(column for row in rows for column in row)))
        writer.writeheader()
        writer.writerows(rows)


def write_study(
    folder: Path,
    name: str,
    setups: Iterable[Instrument] | Mapping[str, Mapping[str, Any]],
    samples: Rows,
    standards: Rows = (),
    tables: str = "",
) -> Path:
    """The study file and its sheets, with the first sample as the reference. `tables` is further TOML."""
    folder.mkdir(parents=True, exist_ok=True)
    keys = {"name": name, "description": DESCRIPTION, "samples": "samples.csv"}
    keys["reference"] = samples[0].get("run", samples[0]["sample"])
    write_csv(folder / "samples.csv", samples)
    if standards:
        keys["standards"] = "standards.csv"
        write_csv(folder / "standards.csv", standards)
    if not isinstance(setups, Mapping):
        setups = {each.name: {"detector": each.detector, "modulation_period_s": each.period_s} for each in setups}
    sections = [_assignments(keys), *(f"[setups.{k}]\n{_assignments(v)}" for k, v in setups.items()), tables]
    (folder / "study.toml").write_text("\n".join(sections), encoding="utf-8")
    return folder / "study.toml"


def _assignments(keys: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
