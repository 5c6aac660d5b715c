"""Importing a study file."""

import csv
import tomllib
from hashlib import sha256
from pathlib import Path

from sqlalchemy import select

from ...domain.signal import Trace
from ...formats.signals import read_signals
from ...models.catalog import Run, Sample, Setup, Standard, Study
from ...models.signals import Chromatogram
from ...parameters import Method, build_method
from ...storage.database import Database
from ...storage.signals import store_trace
from ...storage.upsert import compound_ids


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return [{key: value for key, value in row.items() if value} for row in csv.DictReader(stream)]


def import_study(database: Database, path: Path) -> str:
    """Add the runs that are new, and return the study's name."""
    given = tomllib.loads(path.read_text("utf-8"))
    rows = _rows(path.parent / given["samples"])
    with database.writing() as session:
        study = session.scalar(select(Study).filter_by(name=given["name"])) or Study(name=given["name"])
        session.add(study)
        study.method = {key: value for key, value in given.items() if key in Method.model_fields}
        build_method(study.method)
        study.reference = given.get("reference") or study.reference or rows[0].get("run", rows[0]["sample"])
        study.positions_in = given.get("positions_in")
        setups = {
            name: session.scalar(select(Setup).filter_by(name=name)) or Setup(name=name, **facts)
            for name, facts in given["setups"].items()
        }
        if "standards" in given and not study.standards:
            for row in _rows(path.parent / given["standards"]):
                (compound,) = compound_ids(session, [row["compound"]]).values()
                numbers = {key: float(row[key]) for key in ("rt1_min", "rt2_s", "ratio") if key in row}
                study.standards.append(Standard(compound_id=compound, role=row["role"], **numbers))
        for row in rows:
            name, kind, file = row.get("run", row["sample"]), row.get("kind", "sample"), path.parent / row["file"]
            if name in {run.name for run in study.runs}:
                continue
            sample = Sample(study=study, name=row["sample"], series=row.get("series"), replicate=row.get("replicate"))
            sample.kind, sample.day = kind.replace("bridge", "sample"), float(row["day"]) if "day" in row else None
            run = Run(study=study, sample=sample, setup=setups[row["setup"]], name=name, is_bridge=kind == "bridge")
            session.add(run)
            session.flush()
            (signal,) = read_signals(file)
            trace = Trace(signal.values, signal.start_s, signal.interval_s or 1 / (run.setup.rate_hz or 0))
            chromatogram = Chromatogram(
                run_id=run.id,
                channel=run.setup.detector,
                n_points=len(trace.values),
                total_signal=float(trace.values.sum(dtype=float)),
                start_s=trace.start_s,
                end_s=float(trace.times_s[-1]),
                interval_s=trace.interval_s,
                timed_by="file" if signal.interval_s else "rate",
                source_file=file.name,
                source_sha256=sha256(file.read_bytes()).hexdigest(),
                source_bytes=file.stat().st_size,
            )
            session.add(chromatogram)
            session.flush()
            store_trace(session, chromatogram, trace)
    return study.name
