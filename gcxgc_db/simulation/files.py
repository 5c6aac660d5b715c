"""Writing a simulated study as the ordinary files that a laboratory would have."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..domain.arrays import Floats
from ..domain.signal import Ions, Trace
from ..formats import signal_output
from .instrument import Instrument

DESCRIPTION = "Simulated data"
TITLE = "simulated"
Rows = Sequence[Mapping[str, Any]]


def make_room(path: Path) -> None:
    """A simulation may be written again after its import, whereas our writers never replace a study's file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)


def write_andi(path: Path, trace: Floats, rate_hz: float, start_s: float = 0.0) -> None:
    """An ANDI chromatography file, in single precision as instruments write it."""
    make_room(path)
    recorded = Trace(np.asarray(trace, np.float32), start_s, 1 / rate_hz)
    signal_output.write_andi(path, recorded, TITLE, unit=None, acquired=None)


def write_andi_ms(path: Path, times_s: Floats, ions: Ions) -> None:
    """An ANDI-MS file with one scan per time, its ions rounded to single precision."""
    make_room(path)
    totals = np.bincount(ions.scan, ions.intensity.astype(np.float32), len(times_s)).astype(float)
    trace = Trace(totals, times_s[0], times_s[1] - times_s[0], recorded_times_s=np.asarray(times_s, float))
    signal_output.write_andi_ms(path, trace, [ions], TITLE, acquired=None, single=True)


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
