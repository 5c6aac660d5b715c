"""Sheets, standards, kinetics tables, libraries and templates under the headings that people give them."""

import logging
from datetime import datetime

import openpyxl
import pytest

from gcxgc_db import Archive
from gcxgc_db.errors import InputError
from gcxgc_db.formats.msp import read_msp
from gcxgc_db.formats.rules import parse_rules
from gcxgc_db.formats.study import read_study
from gcxgc_db.formats.templates import read_template


@pytest.fixture
def warned(caplog):
    return lambda: " ".join(record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING)


def one_run(lab, heading, cell, tail=""):
    lab.sheet(f"file;sample;{heading}", f"a.txt;a;{cell}")
    lab.study(tail=tail)
    study = read_study(lab.file)
    assert not study.problems
    return study.runs[0]


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Dilution factor", "1000", {"dilution": 1000, "dilution_factor": 1000}),
        ("dilution", "n/a", {}),
        ("amount", "-", {}),
        ("Amount (µg)", "0,5", {"amount": 500, "amount_μg": 0.5}),
        ("Sample size (m3)", "2,5", {"sample_size": 2.5, "sample_unit": "m3", "sample_size_m3": 2.5}),
        ("Batch no.", "007", {"batch": "007", "batch_no": "007"}),
        ("Sample Type", "soil", {"sample_type": "soil"}),
    ],
)
def test_further_columns_that_stages_read(lab, warned, heading, cell, expected):
    assert one_run(lab, heading, cell).extra == expected
    assert not warned()


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Sample Type", "Solvent blank", "kind", "blank"),
        ("Treatment", "killed control", "kind", "sterile"),
        ("Time (h)", "72", "day", 3),
        ("weeks", "2", "day", 14),
        ("Rep.", "b", "replicate", "b"),
        ("Sampling date", "2023041512", "collected", datetime(2023, 4, 15, 12)),
    ],
)
def test_synonyms_in_the_sheet(lab, warned, heading, cell, field, value):
    assert getattr(one_run(lab, heading, cell).sample, field) == value
    assert not warned()


@pytest.mark.parametrize(
    ("heading", "cell", "said"),
    [
        ("Times diluted", "10", "Did you mean 'dilution'"),
        ("Dilution (%)", "10", "Did you mean 'dilution'"),
        ("Amount (ppm)", "10", "Its unit is ng"),
        ("Sample volume (mL)", "10", "Did you mean 'sample_size'"),
        ("Time", "7", "Did you mean 'day'"),
        ("Role", "blank", "Did you mean 'kind'"),
        ("Dilution factor", "1:10", "'1:10' in column 'Dilution factor' is no number"),
    ],
)
def test_a_near_miss_is_warned_of(lab, warned, heading, cell, said):
    run = one_run(lab, heading, cell)
    assert (run.sample.kind, run.sample.day) == ("sample", None)
    assert not any(isinstance(run.extra.get(key), int | float) for key in ("amount", "sample_size"))
    assert said in warned()


@pytest.mark.parametrize("heading", ["dilution", "Dilution factor"])
def test_a_dilution_that_reads_both_ways_is_refused(lab, heading):
    lab.sheet(f"file;sample;{heading}", "a.txt;a;1.000")
    assert "'1.000' can mean 1 or 1000" in read_study(lab.file).problems[0]
    assert one_run(lab, heading, "1.000", '[tables]\ndecimal = ","').extra["dilution"] == 1000


def test_a_merged_cell_holds_for_each_of_its_rows(lab):
    book = openpyxl.Workbook()
    for row in (["file", "sample", "kind", "day"], [None, None, None, "d"], ["a", "a", "blank", 7], ["b", "b"]):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C3:C4", "D3:D9"):
        book.active.merge_cells(cells)
    book.save(lab.folder / "samples.csv")
    assert [(run.sample.kind, run.sample.day) for run in read_study(lab.file).runs] == [("blank", 7)] * 2


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("rt1_min,RT2", "12,1.5"),
        ("Retention I (min),Retention II (s)", "12,1.5"),
        ("1st Dimension Time (s),2nd Dimension Time (ms)", "720,1500"),
        ("R.T. (s)", '"720 , 1.500"'),
    ],
)
def test_standards(lab, headings, cells):
    lab.write("s.csv", f"Analyte,role,{headings},Class,Spiked amount (ng),Rel. amount", f"x,ISTD,{cells},PAH,1500,0.5")
    lab.study('standards = "s.csv"')
    (standard,) = read_study(lab.file).standards
    assert (standard.role, standard.rt1_min, standard.rt2_s) == ("internal", 12, 1.5)
    assert standard.extra.items() >= {"compound_class": "PAH", "spiked_amount": 1500, "relative_amount": 0.5}.items()


@pytest.mark.parametrize(
    ("lines", "dt50s"),
    [
        (["Observed,Time,Value", "a,0,8", "a,5,4", "a,10,2"], {"a": 5}),
        (["Time (h),Conc. (mg/kg),SD", "0,8,1", "24,4,1", "48,2,1"], {"Conc. (mg/kg)": 1}),
        (["day,rep,a,b", "0,1,8,8", "5,1,4,2", "10,1,2,0.5"], {"a": 5, "b": 2.5}),
        (["name,day,Rep 1,Rep 2", "a,0,8,8", "a,5,4,4", "a,10,2,2"], {"a": 5}),
        (["name,day,value,bottle", "a,0,8,x", "a,0,8,y", "a,5,4,x", "a,5,4,y"], {"a": 5}),
        (
            ["name,day,value,treatment", "a,0,8,live", "a,5,2,Live.", "a,0,8,sterile", "a,5,4,sterile"],
            {"a (live)": 2.5, "a (sterile)": 5},
        ),
    ],
)
def test_kinetics_tables(lab, lines, dt50s):
    lab.write("k.csv", *lines)
    fits = Archive.kinetics(lab.folder / "k.csv")
    assert dict(zip(fits["name"], fits["dt50_days"], strict=True)) == pytest.approx(dt50s, rel=1e-3)


def test_an_unused_column_that_tells_series_apart_is_warned_of(lab, warned):
    lab.write("k.csv", "name,day,value,pH", "a,0,8,5", "a,5,2,5", "a,0,8,9", "a,5,4,9")
    assert len(Archive.kinetics(lab.folder / "k.csv")) == 1
    assert "column 'pH' is not used" in warned()


@pytest.mark.parametrize(
    "record",
    [
        "NAME: a\nNUM PEAKS: 2\nRETENTION_INDEX: 1200\nFORMULA: C\n57 999\n71 500\n",
        "Name: a\nRI: 1,200\nNum Peaks: 2\n57 999\n71 500\n",
        "Name: a\nRI: 1.200,0\nNum Peaks: 2\n57 999\n71 500\n",
        "CH$NAME: a\nCH$NAME: b\nAC$CHROMATOGRAPHY: RETENTION_INDEX 1200\nNum Peaks: 2\n57 999\n71 500\n",
        "ACCESSION: X\nCH$NAME: a\nAC$CHROMATOGRAPHY: KOVATS_RTI 1200\nPK$NUM_PEAK: 2\nPK$PEAK: m/z int. rel.int.\n"
        "  57 999 9\n  71 500 5\n//\n",
    ],
)
@pytest.mark.parametrize("between", ["", "\n"])
def test_msp_records(lab, record, between):
    lab.write("a.msp", record + between + record)
    library = read_msp(lab.folder / "a.msp")
    assert (library.names, library.retention_indices.tolist()) == (("a", "a"), [1200, 1200])
    assert library.spectra[1].intensity.tolist() == [999, 500]


def test_templates_take_what_peak_tables_take(lab, warned):
    lab.write("t.csv", "Name,R.T. (s),Type", 'a,"360 , 1.630",Match', 'b,"400 s, 1 s",Not Found')
    (peak,) = read_template(lab.folder / "t.csv").template.peaks
    assert (peak.rt1_min, peak.rt2_s) == (6, 1.63)
    lab.write("t.msp", *(f"Name: x\n{time}Num Peaks: 1\n57 9\n" for time in ("RT: 660\n", "", "RT: 2 min\n")))
    assert [peak.rt1_min for peak in read_template(lab.folder / "t.msp").template.peaks] == [11, 2]
    assert "suggest seconds" in warned()
    assert "1 peak(s) have neither a retention time nor an index" in warned()


def test_rules_with_curly_quotes():
    text = 'name = "r"\n[[rule]]\nname = "a"\nclass = "b"\nwhy = "c"\nwhen = [“base in 57”]\n'
    straight = text.replace("“", '"').replace("”", '"')
    assert parse_rules(text, "r").rules == parse_rules(straight, "r").rules
    with pytest.raises(InputError, match="not valid TOML"):
        parse_rules(text + "[", "r")
