"""Users are told when results are stale or empty, and what they have just decided."""

import shutil

import numpy as np
import pytest

from gcxgc_db import Archive
from gcxgc_db.simulation.files import write_csv, write_study

RNG = np.random.default_rng(3)
POINTS = np.column_stack([np.linspace(8, 45, 40), RNG.uniform(0.6, 4.2, 40)])
VOLUMES = RNG.uniform(2e3, 9e3, 40)
RUNS = {f"d{day:02}{letter}": day for day in (0, 7, 14, 28) for letter in "ab"}


@pytest.fixture(scope="module")
def processed_tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notices")
    for run, day in RUNS.items():
        volumes = VOLUMES * 0.5 ** (day / 12) * RNG.normal(1, 0.02, 40)
        rows = [{"rt1_min": a, "rt2_s": b, "volume": volume} for (a, b), volume in zip(POINTS, volumes, strict=True)]
        write_csv(folder / f"{run}.csv", rows)
    samples = [{"file": f"{run}.csv", "sample": run, "setup": "fid", "series": "oil", "day": RUNS[run]} for run in RUNS]
    alkanes = [
        {"compound": f"n-C{carbons}", "role": "identity", "rt1_min": POINTS[at, 0], "rt2_s": POINTS[at, 1]}
        for carbons, at in ((10, 0), (16, 20), (22, 39))
    ]
    write_study(folder, "oil", {"fid": {"detector": "FID", "modulation_period_s": 5}}, samples, alkanes)
    with (folder / "study.toml").open("a", encoding="utf-8") as file:
        file.write('\n[persistence]\ncompartment = "fresh water"\ntemperature_c = 20\n')
    with Archive(folder / "oil.db", create=True) as archive:
        archive.import_study(folder / "study.toml")
        archive.process("oil", jobs=1)
    return folder / "oil.db"


@pytest.fixture
def oil(processed_tables, tmp_path, cli_on):
    return cli_on(shutil.copy(processed_tables, tmp_path))


def test_stale_results_come_with_one_warning(oil, tmp_path):
    assert not oil("dt50", "oil").stderr
    oil("decision", "reject", "oil", 5, "--reason", "co-elutes")
    for command in ("dt50", "groups", "tracks", "shares", "balance"):
        assert oil(command, "oil", "-o", tmp_path / "out.csv").stderr.count("`gcxgc process oil`") == 1
    assert not oil("dt50", "oil", "--analysis", 1).stderr
    oil("detect", "oil")
    assert "Stages to run: fit" in oil("shares", "oil").stderr
    oil("process", "oil")
    assert not oil("dt50", "oil").stderr


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_an_empty_table_says_so(oil, tmp_path, suffix):
    assert "no rows" in oil("decision", "list", "-o", tmp_path / f"out.{suffix}").stderr
    assert "no rows" in oil("query", "SELECT * FROM v_decisions").stderr
    assert "no rows" not in oil("groups", "oil", "-o", tmp_path / f"out.{suffix}").stderr


@pytest.mark.parametrize("question", [["blocks"], ["contrast", "--by", "day"], ["persistence", "--show", "blocks"]])
def test_a_question_empties_no_other_results(oil, question):
    oil("decision", "reject", "oil", 5, "--reason", "co-elutes")
    oil(*question, "oil", "--jobs", 1)
    assert {row["state"] for row in oil.table("status", "oil")} <= {"up to date", "skipped"}
    assert len(oil.table("query", "SELECT * FROM v_dt50 WHERE accepted")) == 39
    assert len(oil.table("query", "SELECT * FROM v_persistence")) == 39


def test_a_decision_is_read_back_and_slips_are_warned_of(oil):
    def decide(action, *words):
        return oil("decision", action, "oil", *words, "--reason", "seen").stderr

    ids = [row["constituent_id"] for row in oil.table("groups", "oil")]
    merged = decide("merge", ids[0], ids[39])
    assert f"Constituent {ids[0]} (n-C10) is at 8.00 min, {POINTS[0, 1]:.2f} s." in merged
    assert "lie 37.00 min" in merged
    assert f"Constituent {ids[20]} is named n-C16 already" in decide("name", ids[5], "Hexadecane")
    assert "Warning" not in decide("name", ids[5], "unknown A")
    assert "Warning" not in decide("name", ids[5], "unknown A")
    assert f"Constituent {ids[5]} is named unknown A already" in decide("name", ids[6], "unknown a")
    assert len(oil.table("decision", "list")) == 5
