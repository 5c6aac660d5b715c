"""`query` only reads, and users' text stays text."""

import csv
import io
import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
from sqlalchemy import make_url

import gcxgc_db
from gcxgc_db import InputError
from gcxgc_db.formats.output import save_table

HOSTILE = [
    'O\'Brien "oil"; DROP TABLE run; --',
    "100% :x",
    "<script>alert(1)</script>",
    "../up",
    "=cmd()",
    "@x",
    "007",
    "a\rb",
]


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM kinetic_fit",
        "SELECT 1; DELETE FROM kinetic_fit",
        "SELECT 1; COMMIT; DELETE FROM kinetic_fit; COMMIT",
        "WITH gone AS (DELETE FROM kinetic_fit RETURNING id) SELECT * FROM gone",
        "WITH x AS (SELECT 1) DELETE FROM kinetic_fit",
        "SELECT * INTO copied FROM run",
        "CREATE TEMP TABLE t (x int)",
        "ATTACH '{folder}/other.db' AS other",
        "VACUUM INTO '{folder}/other.db'",
        "PRAGMA query_only = OFF",
        "PRAGMA user_version = 7",
        "SET default_transaction_read_only = off",
        "SELECT setval('run_id_seq', 1)",
        "DROP VIEW v_dt50",
        "-- only a comment",
        " ; ",
    ],
)
def test_a_query_cannot_write(read_only, tmp_path, sql):
    with pytest.raises(InputError):
        read_only.query(sql.format(folder=tmp_path))
    assert len(read_only.query("SELECT * FROM v_dt50")) > 50
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def read_only(processed_file, new_location):
    with gcxgc_db.Archive(processed_file) as source:
        source.copy(location := new_location())
    with gcxgc_db.Archive(location) as archive:
        yield archive


def test_ordinary_sql_works_alike_on_both_databases(read_only):
    assert len(read_only.query("SELECT * FROM v_runs WHERE run LIKE 'blank%' AND run <> 'a:b';")) == 2
    assert read_only.query("SELECT :name AS x WHERE 'a%' LIKE 'a%'", {"name": HOSTILE[0]}).x[0] == HOSTILE[0]
    assert read_only.query("SELECT avg(n_points) AS n FROM v_runs").n[0] == 66000.0
    assert read_only.query("SELECT accepted FROM v_dt50").accepted.dtype == bool
    assert list(read_only.query("SELECT run FROM v_runs WHERE day < 0")) == ["run"]


def test_a_query_leaves_nothing_behind_for_the_next(local_oil, tmp_path):
    days = "SELECT max(day) AS day FROM v_runs, json_each('[1]')"
    assert local_oil.query(days).day[0] == 14
    local_oil.edit_sample("d14a", {"day": 15})
    with local_oil._database.writing() as session:
        session.connection().exec_driver_sql("CREATE INDEX days ON sample (day)")
    assert local_oil.query(days).day[0] == 15
    with pytest.raises(InputError, match="not authorized"):
        local_oil.query("PRAGMA query_only = OFF")
    list(local_oil.stream(days, limit_s=60))
    assert local_oil.query("SELECT length(zeroblob(2000000)) AS n").n[0] == 2_000_000
    local_oil.close()
    assert list(tmp_path.glob("*-wal")) == []  # The last connection takes it away.


def test_a_large_result_streams(read_only):
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n"
    parts = read_only.stream(endless, rows=100)
    assert [next(parts).i.iloc[-1] for _ in range(2)] == [100, 200]
    parts.close()


def test_hostile_names_survive_every_output(processed, cli, tmp_path):
    for sample, name in zip(processed.samples()["sample"], HOSTILE, strict=False):
        processed.edit_sample(sample, {"replicate": name})
    query = ["query", f"SELECT replicate, -1.5 AS x FROM v_runs ORDER BY sample LIMIT {len(HOSTILE)}"]
    for suffix in ("json", "parquet", "xlsx", "csv"):
        cli(*query, "-o", tmp_path / f"out.{suffix}")
    assert [row["replicate"] for row in json.loads((tmp_path / "out.json").read_text())] == HOSTILE
    assert pq.read_table(tmp_path / "out.parquet")["replicate"].to_pylist() == HOSTILE
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells[:-1]] == [(name, "s") for name in HOSTILE[:-1]]
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as stream:
        assert list(csv.reader(stream))[1:] == [["'" * (name[0] in "=@") + name, "-1.5"] for name in HOSTILE]
    raw = cli(*query, "--format", "csv", "--raw-text").stdout
    assert list(csv.reader(io.StringIO(raw)))[5] == ["=cmd()", "-1.5"]


def test_output_keeps_repeated_columns_and_late_types(tmp_path):
    parts = [pd.DataFrame([[None, 1]], columns=["a", "a"]), pd.DataFrame([["x", 0.1 + 0.2]], columns=["a", "a"])]
    expected = [{"a": None, "a_2": 1}, {"a": "x", "a_2": 0.1 + 0.2}]
    save_table(iter(parts), tmp_path / "t.parquet")
    save_table(iter(parts), tmp_path / "t.json")
    assert (
        pq.read_table(tmp_path / "t.parquet").to_pylist() == json.loads((tmp_path / "t.json").read_text()) == expected
    )


def test_a_failed_command_leaves_the_earlier_output_file(processed_file, cli_on, tmp_path):
    (tmp_path / "out.csv").write_text("kept")
    cli_on(processed_file).fails("query", "SELECT nonsense", "-o", tmp_path / "out.csv")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


def test_passwords_never_reach_output_or_the_archive(new_postgresql, cli_on, small_study, tmp_path):
    url = make_url(new_postgresql())
    if url.password:
        pytest.skip("the test server checks passwords")
    secret = url.set(password="s3cret%/@").render_as_string(hide_password=False)
    cli = cli_on(secret)
    said = (
        cli("init").output
        + cli("import", small_study.study_file).output
        + cli("db", "backup", tmp_path / "b.db").output
    )
    for wrong in (
        secret + "_missing",
        f"{url}_missing?password=s3cret",
        secret.replace("%40", "@s3cret"),
        "postgresql://u:s3cret@h:x",
    ):
        said += cli_on(wrong).fails("status")
    assert "s3cret" not in said
    assert b"s3cret" not in (tmp_path / "b.db").read_bytes()


def test_nothing_is_unpickled_or_evaluated():
    for file in Path(gcxgc_db.__file__).parent.rglob("*.py"):
        assert not re.search(
            r"import pickle|allow_pickle=True|PickleType|read_pickle|\b(eval|exec)\(", file.read_text("utf-8")
        ), file
