"""`gcxgc kinetics FILE`."""

import numpy as np
import pytest

from gcxgc_db import Archive
from gcxgc_db.methods.kinetics.curves import fitted_curve


@pytest.fixture
def cli(cli_on, tmp_path):
    return cli_on(tmp_path / "none.db")


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return write


def test_each_name_gets_a_row_without_an_archive(cli, table, tmp_path):
    path = table("name,day,value\n007,10,2\nup,0,1\n007,0,8\n007,5,4\nup,9,2\nlate,2,8\nlate,4,4\nempty,0,\n")
    rows = cli.table("kinetics", path)
    assert [(row["name"], row["dt50_days"], row["status"]) for row in rows] == [
        ("007", pytest.approx(5), "ok"),
        ("up", None, "no_decay"),
        ("late", pytest.approx(2), "ok"),
        ("empty", None, "too_few_days"),
    ]
    assert rows[0]["dt90_days"] == pytest.approx(16.61, abs=0.01)
    assert rows[0]["ci_low_days"] is None
    assert rows[2]["reason"] == "the first value is from day 2"
    assert not (tmp_path / "none.db").exists()


def test_non_detects_are_read_in_any_notation(cli, table):
    def fit(text, *options):
        (row,) = cli.table("kinetics", table(text), *options)
        return row["dt50_days"], row["n_values"]

    halves = fit("name,day,value\na,0,9.5\na,4,3\na,8,0.75\na,12,0.75\n")
    in_words = "name,day,value,LOD\na,0,9.5,1.5\na,4,3,1.5\na,8,n.d.,1.5\na,12,<LOD,1.5\n"
    assert fit(in_words) == halves
    assert fit("Name;Day;Value\na;0;9,5\na;4;3\na;8;<1,5\na;12;< 1,5\n") == halves
    assert fit(in_words, "--non-detects", "focus") == fit("name,day,value\na,0,9.5\na,4,3\na,8,0.75\n")


@pytest.mark.parametrize("rule", ["measured", "half_limit", "focus"])
@pytest.mark.parametrize("cell", ["<LOQ", "n.q.", "BLQ", "< 2"])
def test_a_value_under_the_loq_is_the_mean_of_both_limits_and_stays_in_the_fit(table, cell, rule):
    rows = "name,day,value,LOD,LOQ\na,0,9.5,1,2\na,4,3,1,2\na,8,{0},1,2\na,12,{0},1,2\n"
    fit = Archive.kinetics(table(rows.format(cell)), non_detects=rule)
    assert fit.equals(Archive.kinetics(table(rows.format(1.5))))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,7,ND", "needs its limit"),
        ("a,7,<LOQ", "needs the columns 'lod' and 'loq'"),
        ("a,7,lots", "not a number"),
        ("a,,3", "no day"),
        ("a,n/a,3", "no day"),
        (",7,3", "no name"),
        ("a,-1,3", "negative"),
    ],
)
def test_a_bad_row_is_named(cli, table, row, cause):
    message = cli.fails("kinetics", table(f"name,day,value\na,0,9\n{row}\na,9,1\n"))
    assert "t.csv, row 3" in message
    assert cause in message


def test_the_bootstrap_is_refused_beyond_first_order(cli, table):
    path = table("name,day,value\na,0,9\n")
    assert "only available" in cli.fails("kinetics", path, "--model", "hs", "--interval", "bootstrap")


@pytest.mark.parametrize("model", ["sfo", "lag", "fomc", "dfop", "hs", "best"])
def test_a_row_gives_back_its_curve(table, model):
    days, values = np.array([0, 2, 5, 9, 20, 40]), [100, 61, 38, 24, 13, 5]
    path = table("name,day,value\n" + "".join(f"a,{d},{v}\n" for d, v in zip(days, values, strict=True)))
    (fit,) = Archive.kinetics(path, model=model).to_dict("records")
    assert np.sqrt(np.mean((fitted_curve(fit, days) - values) ** 2)) == pytest.approx(fit["rms_residual"])
    assert fitted_curve(fit, fit["dt50_days"]) == pytest.approx(fit["initial_value"] / 2)
