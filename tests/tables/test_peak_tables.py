"""Vendors' peak tables."""

import csv

import numpy as np
import pytest

from gcxgc_db.errors import InputError
from gcxgc_db.formats.peak_tables import is_peak_table, read_peak_table
from gcxgc_db.parameters.tables import PeakColumns


@pytest.fixture
def read(tmp_path):
    def written(text, period_s=5, **mapping):
        (path := tmp_path / "peaks.csv").write_text(text, encoding="utf-8")
        assert is_peak_table(path, PeakColumns(**mapping))
        return read_peak_table(path, period_s, PeakColumns(**mapping))

    return written


@pytest.mark.parametrize(
    "text",
    [
        "BlobID,Retention I (min),Retention II (sec),Area (pixel count),Volume\n1,11.25,2.54,40,1500",
        "Retention I;Retention II;Area;Volume\n11,250;2,540;40;1500",
        'Name,R.T. (s),Area\nx,"675 , 2.540",1500',
        'Name\tR.T...s.\tArea\nx\t"675, 2,540"\t1500',
        'Name,R.T. (min:sec),Area\nx,"11:15.00 , 2.540",saturated( 1500 )',
        'R.T. (s),Area\n"675,2.540",1500',
        "1st Dimension Time (s),2nd Dimension Time (s),Area\n675,2.54,1500",
        "1st Dimension Time (min),2nd Dimension Time (ms),Area %,Area\n11.25,2540,3,1500",
        "Time,12:30\nRT1,RT2,Peak area\nmin,s,-\n11.25,2.54,1500",
        "rt1_min,rt2_s,volume\n11.25,2.54,1500\nTotal,,1500",
    ],
)
def test_one_peak_as_programs_write_it(read, text):
    table = read(text)
    np.testing.assert_allclose(table.peaks.points, [[11.25, 2.54]])
    assert table.peaks.volume == [1500]


@pytest.mark.parametrize("first", ["11.25", "675"])
def test_a_unit_that_had_to_be_inferred_is_reported(read, first):
    table = read(f"<sup>1</sup>t<sub>R</sub>,<sup>2</sup>t<sub>R</sub>,Area\n{first},2.54,1500")
    assert table.peaks.points.tolist() == [[11.25, 2.54]]
    assert sum("names no unit" in notice for notice in table.notices) == 2


def test_mapped_columns_are_the_only_ones_used(read):
    text = "erste,zweite,Area,Fläche\n300,1.5,1,2\n"
    table = read(text, rt1_s="erste", rt2_s="zweite", volume="fläche")
    assert (table.peaks.points.tolist(), table.peaks.volume, table.further) == ([[5, 1.5]], [2], [{"Area": 1}])
    with pytest.raises(InputError, match="no column 'Flache'"):
        read(text, rt1_s="erste", rt2_s="zweite", volume="Flache")


@pytest.mark.parametrize(
    "cell", ["71:540 57.5:999 40:0", "(57.5|999)(71|540)", "57,5:999 71:540", "57.5 999; 71 540", "57.5:999, 71:540"]
)
def test_spectra(read, cell):
    spectra = read(f'rt1_min,rt2_s,Area,Spectra\n1,1,1,"{cell}"\n2,1,1,\n').peaks.spectra
    assert (spectra[0].mz.tolist(), spectra[0].intensity.tolist(), len(spectra[1])) == ([57.5, 71], [999, 540], 0)


def test_one_dimension(read):
    peaks = read("Name,R.T. (s),Area,FWHH (s)\nx,675,1500,3\n", None).peaks
    assert (peaks.rt1_min, peaks.width1_min) == ([11.25], [0.05])
    assert np.isnan([peaks.rt2_s, peaks.width2_s]).all()


def test_gaps_are_reported_and_nothing_is_lost(read):
    table = read("Name,rt1_min,rt2_s,Area,S/N\nabsent,,,,\nb,1,1,,>1000\nc,2,1,5,20\n")
    assert (table.names, table.further) == (["b", "c"], [{"S/N": ">1000"}, {"S/N": "20"}])
    assert table.peaks.snr[1] == 20
    assert all(any(word in notice for notice in table.notices) for word in ("no retention time", "no volume", ">1000"))


@pytest.mark.parametrize(
    ("text", "period_s", "message"),
    [
        ("rt1_min,rt2_s,volume\n1,1,1", None, "no modulation_period_s"),
        ("R.T. (s),Area\n675.5,1", 5, "no second-dimension times"),
        ("rt1_min,rt2_s,volume\n1,1,big", 5, "row 2, column 'volume'"),
        ("rt1_min,rt2_s,volume,spectrum\n1,1,1,57:999 71", 5, "row 2: the spectrum"),
    ],
)
def test_refusals(read, text, period_s, message):
    with pytest.raises(InputError, match=message):
        read(text, period_s)


def test_real_files_are_told_apart_and_read_whole(reference_data):
    with (reference_data / "files.csv").open(encoding="utf-8") as stream:
        listed = list(csv.DictReader(stream))
    for row in listed:
        path, sheet = reference_data / row["file"], row["sheet"] or None
        assert is_peak_table(path, sheet=sheet) == (row["kind"] == "table"), path
        if row["kind"] == "table":
            table = read_peak_table(path, float(row["period_s"]), sheet=sheet)
            assert (len(table.peaks), table.notices) == (int(row["count"]), []), path
            assert table.peaks.volume.sum() == pytest.approx(float(row["total"]), rel=1e-8)
