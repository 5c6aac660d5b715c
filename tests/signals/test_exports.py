"""Vendors' exports are read by what they say they are, and what no reader understands is named."""

import re
import struct
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from signals import exports
from signals import writers as w
from signals.exports import TIMES_S, VALUES

from gcxgc_db.errors import InputError
from gcxgc_db.formats.runs import Reading, read_run_file
from gcxgc_db.formats.signals import read_signals, text
from gcxgc_db.formats.signals.jcamp_numbers import ordinates
from gcxgc_db.storage.signals import pack_signals


@pytest.fixture
def saved(tmp_path):
    def save(content, name="run.txt", encoding="utf-8"):
        data = content if isinstance(content, bytes) else content.replace("\n", "\r\n").encode(encoding)
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
@pytest.mark.parametrize("export", exports.SIGNALS)
def test_each_export_gives_its_values_and_times(saved, export, encoding):
    trace = w.packed(saved(exports.SIGNALS[export], encoding=encoding), rate_hz=10).trace
    assert_array_equal(trace.values, VALUES)
    assert_allclose(trace.times_s, TIMES_S, atol=1e-3)


@pytest.mark.parametrize("export", ["JCAMP-DX pages", "JCAMP-DX scans", "a row per scan", "a column per scan"])
def test_scans_keep_their_ions(saved, export):
    ions = w.all_ions(read_signals(saved(exports.SIGNALS[export]))[0].ions())
    assert_array_equal(ions.scan, np.repeat(range(60), 2))
    assert_array_equal(np.floor(ions.mz), [57, 71] * 60)
    assert_array_equal(ions.intensity[::2], VALUES - 1)


@pytest.mark.parametrize(
    ("export", "separator"), [("EZChrom", "\t"), ("Shimadzu", "\t"), ("MassHunter", ","), ("ChemStation", ",")]
)
def test_an_export_reads_the_same_from_a_workbook(saved, export, separator):
    workbook = saved(exports.as_workbook(exports.SIGNALS[export], separator), "run.xlsx")
    of_book, of_text = (
        read_run_file(path, None, None, Reading()) for path in (workbook, saved(exports.SIGNALS[export]))
    )
    assert [(each.channel, each.values.tolist()) for each in of_book] == [
        (each.channel, each.values.tolist()) for each in of_text
    ]


def test_a_guess_at_the_detectors_channel_is_said(saved):
    assert "the first, 'Channel 1', is analysed" in w.packed(saved(exports.ezchrom())).notices[0]
    assert not w.packed(saved(exports.SIGNALS["channels in turn"]), detector="FID").notices[1:]


def test_each_ezchrom_channel_has_its_own_rate_scale_and_unit(saved):
    first, second = read_signals(saved(exports.ezchrom()))
    assert (second.values.tolist(), second.interval_s, second.unit) == ([7] * 30, 0.2, "25 µV")
    assert first.acquired == datetime(2023, 6, 29, 17, 31, 3)
    assert len(read_signals(saved(exports.ezchrom(second=0)))) == 1
    with pytest.raises(InputError, match="89 of 90 points"):
        read_signals(saved(exports.ezchrom().removesuffix("7000\n")))


@pytest.mark.parametrize(
    ("export", "factor"),
    [
        (exports.chemstation("a.D", "b c.D"), 2),
        (exports.shimadzu("a.qgd", "b c.qgd"), 2),
        (exports.masshunter("+ TIC Scan a.D", "+ TIC Scan b c.D"), 1),
        (exports.columns("Sample,time (s),y", lambda s, value: f"a.D,{s},{value}\nb c.D,{s},{2 * value}"), 2),
    ],
    ids=["ChemStation", "Shimadzu", "MassHunter", "a column of samples"],
)
def test_one_of_several_runs_is_named_by_sheet(saved, export, factor):
    with pytest.raises(InputError, match=r"holds 2 runs: 'a\.\w+', 'b c\.\w+'.*`sheet`"):
        read_signals(saved(export))
    (signal,) = read_signals(saved(export), sheet="b c")
    assert_array_equal(signal.values, factor * VALUES)


def test_an_export_with_a_signal_and_peaks_names_what_it_leaves(saved):
    path = saved(exports.shimadzu("a.qgd"))
    (signal,) = read_run_file(path, None, None, Reading())
    assert "with the channel 'MC Peak Table'" in signal.notices[0]
    table = read_run_file(path, None, "MC Peak Table", Reading())
    assert (table.peaks.rt1_min.tolist(), table.names) == ([450.5, 451], ["a", "b"])
    assert "Spectrum Process Table" in table.notices[0]


def test_the_compressed_forms_of_jcamp_agree():
    plain = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]
    for lines in (["1 1+2+3+3+2+1+0-1-2-3"], ["1ABCCBA@abc"], ["1AJJ%jjjjjj"], ["1AJT%jU", "7@jU", "10c"]):
        assert ordinates(lines).tolist() == plain
    with pytest.raises(ValueError, match="check value"):
        ordinates(["1AJT", "3D%"])


def test_openlab_names_its_channels_from_the_manifest(tmp_path):
    path = w.openlab(tmp_path / "run.dx", [2, 4, 6, 8])
    (signal,) = read_signals(path)
    assert (signal.channel, signal.unit, signal.values.tolist()) == ("FID1A", "pA", [1, 2, 3, 4])
    assert signal.acquired == datetime(2025, 6, 10, 23, 4, 16)
    assert ".IT" in signal.notices[0]
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_signals(path)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Gain: 1000\nOperator: X\ntime (s),signal\n0,1\n1,2\n2,3\n", "not understood.*'Gain: 1000', 'Operator: X'"),
        ("time (s),signal\n0,1\n1,2\n2,3\nEnd of run\n", "passed over: 'End of run'"),
        ("0,1,5\n0.5,2,6\n1.0,3,7\n", "no header. By its shape"),
        ("a,b\n0.5,1\n1.0,2\n1.5,3\n", "first column, 'a', is read as one"),
        ("time (s),signal\n0,1.25\n1,2.25\n2,3.2", "last row may be cut"),
        ("0\n5\n6\n7\n", "heading that pandas gives"),
        (exports.with_remarks(), "hold text.*'Remarks'"),
    ],
)
def test_what_is_guessed_or_left_over_is_said(saved, content, said):
    assert re.search(said, " ".join(read_signals(saved(content))[0].notices))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("header", ["", "a,b,c\n"])
def test_a_list_of_peaks_under_no_known_header_is_no_signal(saved, header, seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([12, 60, 400, 2000])
    rt1_s = 5 * np.sort(rng.integers(60, 700, count))
    rows = "".join(f"{rt1 / 60:.3f},{rng.uniform(0, 5):.2f},{rng.integers(1e6)}\n" for rt1 in rt1_s)
    with pytest.raises(InputError, match="no signal, because its times do not advance steadily"):
        read_signals(saved(header + rows))


@pytest.mark.parametrize("rate_hz", [2.9, 20, 33.3, 200])
@pytest.mark.parametrize("count", [300, 5000])
def test_rounded_times_without_a_header_are_still_a_signal(saved, rate_hz, count):
    rows = "".join(f"{3 + n / rate_hz / 60:.3f},{n % 7}\n" for n in range(count))
    assert len(read_signals(saved(rows))[0].values) == count


def compound_file(*streams):
    entries = b"".join(f"{name}\0".encode("utf-16-le").ljust(128, b"\0") for name in ("Root Entry", *streams))
    return b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(512, b"\0") + entries


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.bin", compound_file("LSS Raw Data"), "Shimadzu data file.*export it as AIA"),
        ("a.gcd", compound_file("Other"), "Shimadzu data file"),
        ("a.dat", compound_file("Detector Data"), "EZChrom data file.*ASCII"),
        ("a.xlsx", compound_file("EncryptedPackage"), "locked by a password"),
        ("a.raw", b"\x01\xa1" + "Finnigan".encode("utf-16-le"), "Thermo RAW"),
        ("a.peg", struct.pack("<9d", *range(9)), "ChromaTOF.*netCDF"),
        ("a.zip", b"PK\x03\x04" + bytes(26) + b"PK\x05\x06" + bytes(18), "zip archive"),
        ("a.ELU", "NAME: |SC15|CN1|RT2.1\nNUM PEAKS: 1\n(57,999)\n", "AMDIS.*Generate Report"),
        ("a.xml", '<?xml version="1.0"?>\n<mzXML>', "mzXML.*mzML"),
        ("a.msp", "Name: a\nNum Peaks: 1\n57 999\n", "library of spectra"),
        ("a.jdx", "##TITLE=a\n##DATA TYPE=MASS SPECTRUM\n##PEAK TABLE=(XY..XY)\n57,1\n##END=\n", "holds mass spectrum"),
        ("a.jdx", exports.jcamp_pages()[:-200], "cut short"),
        ("a.csv", "Stoff;Zeit;Menge\na;2,5;10\nb;3,5;20\nc;4,5;9\n", "'Stoff', 'Zeit', 'Menge'.*peak_columns"),
        ("a.csv", "Stoff,Lage\na,früh\n", "'Stoff', 'Lage'.*peak_columns"),
        ("a.csv", "t (s),y\n0,1\n1,2\n2,3\nt (s),y\n0,4\n1,5\n", "row 5.*another trace"),
        ("a.csv", "time (s),y\n,1\n1,2\n2,3\n3,4\n", "under its header lacks a number"),
        (
            "a.csv",
            exports.columns("t (s),y", "{},{}".format) + exports.columns("", "{},{}".format),
            "again at point 61",
        ),
        ("a.csv", exports.SIGNALS["channels in turn"].replace("0.0", "soon", 1), "row 2.*'soon' is not a number"),
        ("a.csv", "1,2.8,BB,457.5\n2,4.1,BB,95.5\n", "no header.*rt1_min"),
        ("a.csv", "Peak,Lage,Area,Flag\n1,2.8,457.5,\n2,4.1,95.5,\n", "'Area', as a peak table does"),
        ("a.csv", "#Point,X(Thomsons),Y(Counts)\n0,41,5\n1,43,9\n", "export of a spectrum"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 9 else "",
)
def test_a_refusal_names_the_format_and_the_way_out(saved, name, content, said):
    with pytest.raises(InputError, match=f"{name}.*{said}"):
        read_run_file(saved(content, name), None, None, Reading())


def test_text_past_the_limit_is_refused_before_it_is_parsed(saved, monkeypatch):
    monkeypatch.setattr(text, "MAX_POINTS", 100)
    monkeypatch.delattr(text.OpenedTable, "text")
    with pytest.raises(InputError, match="the limit for a signal in text"):
        read_signals(saved("1\n" * 1000))


def test_a_faulty_side_channel_costs_only_itself(tmp_path):
    (folder := tmp_path / "run.D").mkdir()
    w.agilent_ch(folder / "FID1A.ch", 179, [2, 4, 6, 8])
    (folder / "TCD2B.ch").write_bytes(b"\x03179")

    def stored(detector):
        return pack_signals(read_signals(folder), "run.D", detector=detector, rate_hz=None, period_s=None)

    (fid,) = stored("FID")
    assert re.search("TCD2B is not stored.*cut short", fid.notices[0])
    with pytest.raises(InputError, match=r"TCD2B\.ch.*cut short"):
        stored("TCD")


def test_alternating_scans_are_two_channels(tmp_path):
    counts = np.tile([1, 3], 60)
    mz = np.tile([191.0, 41, 43, 57], 60)
    variables = w.ms_variables(np.arange(120) / 10, counts, mz, np.ones(240))
    full, selected = read_signals(w.netcdf(tmp_path / "a", variables))
    assert (set(full.values), full.recorded_times_s[0], set(selected.values)) == ({3}, 0.1, {1})
    ions = w.all_ions(selected.ions())
    assert (set(ions.mz), ions.scan.tolist()) == ({191}, list(range(60)))


def test_scans_out_of_order_are_sorted_with_their_ions_but_a_wrong_time_is_not(tmp_path):
    order = np.r_[0:40:2, 1:40:2]
    scans = w.mzml_scans(60 + order / 10, np.ones(40, int), 50.0 + order, 1.0 + order)
    (signal,) = read_signals(w.mzml(tmp_path / "a", scans))
    ions = w.all_ions(signal.ions())
    assert_array_equal([signal.values - 1, ions.scan, ions.mz - 50], [np.arange(40)] * 3)
    times = np.where(np.arange(40) == 20, 0, 60 + np.arange(40) / 10)
    scans = w.mzml_scans(times, np.ones(40, int), np.full(40, 50.0), 1.0 + np.arange(40))
    assert_array_equal(w.packed(w.mzml(tmp_path / "a", scans)).trace.values, 1 + np.arange(40))
