"""Everyday work on archives of 200 and of 2,000 runs, and the query plans of the views.

One simulated study of 20 runs is processed in the ordinary way. Its rows are then repeated under new ids, so that the
archive is built in minutes. The copies share their raw blobs. With a URL, that empty PostgreSQL database is used.
"""

import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import PAPER_SIZED, seconds
from sqlalchemy import Column, Table, func, insert, select, text

from gcxgc_db import Archive
from gcxgc_db.models import Base
from gcxgc_db.simulation.biodegradation import write_biodegradation
from gcxgc_db.storage.copying import continue_numbering
from gcxgc_db.storage.database import Database
from gcxgc_db.storage.sharing.selection import root_of, rows_of_study
from gcxgc_db.storage.views import view_columns, view_names

DESIGN = replace(PAPER_SIZED, constituents=10_000, days=(0, 1, 2, 3, 4, 5, 6, 7, 8, 9), replicates=2, controls=False)
RUNS_PER_STUDY = 20
QUERIES = {
    "One study's DT50s": "SELECT * FROM v_dt50 WHERE study = 'gasoil-5'",
    "One run's peaks in a window": (
        "SELECT * FROM v_peaks WHERE study = 'gasoil-5' AND run = 'diesel-d03-a' AND rt1_min BETWEEN 80 AND 100"
    ),
    "One compound's history": "SELECT * FROM v_compounds WHERE compound = 'n-C15'",
}


def repeat_first_study(database: Database, numbers: range) -> None:
    """Add copies of study 1, named gasoil-N."""
    tables = [table for table in Base.metadata.sorted_tables if root_of(table).name == "study"]
    for number in numbers:
        with database.writing(foreign_keys=False) as session:
            if not database.path:
                session.execute(text("SET LOCAL session_replication_role = replica"))
            shifts = {t: session.scalar(select(func.max(t.c.id))) or 0 for t in tables if "id" in t.c}
            for table in tables:
                values = [_copied(column, shifts, number) for column in table.c]
                session.execute(insert(table).from_select(table.c, select(*values).where(rows_of_study(table, 1))))
            continue_numbering(session, tables)
    if not database.path:
        with database.writing() as session:
            session.execute(text("ANALYZE"))  # As autovacuum would have done over the years.


def _copied(column: Column, shifts: dict[Table, int], number: int) -> object:
    if column.name == "study_id":
        return column + shifts[Base.metadata.tables["study"]]
    if (column.table.name, column.name) == ("study", "name"):
        return column + f"-{number}"
    targets = [column.table] if column.name == "id" else [key.column.table for key in column.foreign_keys]
    return column + shifts[targets[0]] if targets and targets[0] in shifts else column


def add_one_run(archive: Archive, folder: Path, study: str) -> None:
    study_file = folder / "study.toml"
    (folder / "more.csv").write_text((folder / "samples.csv").read_text() + (folder / "extra.csv").read_text())
    (folder / "more.toml").write_text(
        study_file.read_text().replace("gasoil", study).replace("samples.csv", "more.csv")
    )
    archive.import_study(folder / "more.toml")
    if archive.process(study).computed["detect"] != 1:
        raise SystemExit("The copied steps were not reused.")


def measure(archive: Archive, folder: Path, spare_studies: list[str]) -> dict[str, float]:
    timings = {name: seconds(lambda sql=sql: archive.query(sql)) for name, sql in QUERIES.items()}
    timings["One compound's history"] /= len(archive.query(QUERIES["One compound's history"])) / 1000
    timings["Status of a study"] = seconds(lambda: archive.status("gasoil-5"))
    timings["Adding and processing one run"] = seconds(lambda: add_one_run(archive, folder, spare_studies.pop()), 2)
    return timings


def scanning_views(database: Database) -> list[str]:
    """The views whose plan for one study reads the whole of a large table."""
    scanning = []
    with database.reading() as session:
        sizes = {name: session.scalar(select(func.count()).select_from(t)) for name, t in Base.metadata.tables.items()}
        for view in (name for name in view_names() if "study" in view_columns(session.connection(), name)):
            query = f"SELECT * FROM {view} WHERE study = 'gasoil-5'"
            if database.path:  # SQLite's plan names aliases, not tables, so any full scan is listed.
                lines = [row[-1] for row in session.execute(text(f"EXPLAIN QUERY PLAN {query}"))]
                found = [line for line in lines if line.startswith("SCAN")]
            else:
                lines = session.scalars(text(f"EXPLAIN {query}")).all()
                found = [
                    name for name in sizes if sizes[name] > 100_000 and any(f"Seq Scan on {name} " in x for x in lines)
                ]
            scanning += [f"{view}: {', '.join(found)}"] if found else []
    return scanning


def main(folder: Path, location: str) -> None:
    write_biodegradation(folder, 0, DESIGN)
    write_biodegradation(folder / "other", 0, replace(DESIGN, days=(0,), replicates=3))
    (folder / "extra.csv").write_text(
        (folder / "other/samples.csv").read_text().splitlines()[-1].replace("raw/", "other/raw/")
    )
    database, timings, built = Database(location), [], 1
    with Archive(location, create=True) as archive:
        archive.import_study(folder / "study.toml")
        archive.process("gasoil")
        for runs in (200, 2000):
            studies = runs // RUNS_PER_STUDY
            repeat_first_study(database, range(built + 1, studies + 1))
            built = studies
            print(f"{runs} runs, {archive.query('SELECT count(*) AS n FROM peak').n[0]:,} peaks", flush=True)
            timings.append(measure(archive, folder, [f"gasoil-{studies}", f"gasoil-{studies - 1}"]))
    for name, small in timings[0].items():
        per = " per 1,000 rows" * ("history" in name)
        large = timings[1][name]
        print(f"{name}: {small * 1000:.0f} ms, then {large * 1000:.0f} ms{per}; ratio {large / small:.2f}")
    print("Full scans in the plans for one study:", *scanning_views(database) or ["none"], sep="\n  ")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1] if len(sys.argv) > 1 else str(Path(scratch, "large.db")))
