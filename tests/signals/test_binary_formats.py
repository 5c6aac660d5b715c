"""ANDI, Agilent and mzML files, as different vendors and versions write them."""

import base64
import csv
import gzip
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from signals import writers as w

from gcxgc_db.errors import InputError
from gcxgc_db.formats.signals import andi, identify_source, is_signal, read_signals, scans
from gcxgc_db.formats.signals.mzml_arrays import decode_array
from gcxgc_db.formats.tables.dates import parse_stamp
from gcxgc_db.parameters.tables import TableSettings
from gcxgc_db.storage.signals import pack_signals

SCANS = TIMES, COUNTS, MZ, INTENSITY = w.some_scans()
FORMS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]


def assert_has_the_scans(path):
    (signal,) = read_signals(path)
    ions = w.all_ions(signal.ions())
    assert_array_equal(ions.scan, np.repeat(range(len(TIMES)), COUNTS))
    assert_allclose(ions.mz, MZ, rtol=1e-15)
    assert_array_equal(ions.intensity, INTENSITY)
    assert_array_equal(signal.values, np.bincount(ions.scan, INTENSITY, len(TIMES)))
    assert_allclose(signal.recorded_times_s, TIMES, rtol=1e-15)


def test_every_real_signal_has_its_listed_count_sum_and_span(reference_data):
    with (reference_data / "files.csv").open() as listing:
        rows = [row for row in csv.DictReader(listing) if row["kind"] == "signal"]
    assert rows
    for row in rows:
        new = w.packed(reference_data / row["file"], float(row["rate_hz"] or 0), float(row["period_s"] or 0))
        assert len(new.trace.values) == int(row["count"]), row
        assert new.trace.values.sum(dtype=float) == pytest.approx(float(row["total"]), rel=1e-7), row
        assert new.trace.end_s - new.trace.start_s == pytest.approx(float(row["span_s"]), rel=2e-4), row
        assert all("By its shape" in notice or "'Peak Table(Ch1)'" in notice for notice in new.notices), row


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("unlimited", [None, "point_number", "scan_number"])
def test_andi_ms_in_every_container_and_in_pieces(tmp_path, monkeypatch, form, unlimited):
    monkeypatch.setattr(andi, "IONS_PER_PIECE", 7)
    assert_has_the_scans(w.netcdf(tmp_path / "run", w.ms_variables(*SCANS), form, unlimited))


@pytest.mark.parametrize("missing", ["scan_index", "point_count", "total_intensity"])
def test_andi_ms_without_what_can_be_worked_out(tmp_path, missing):
    variables = w.ms_variables(*SCANS)
    del variables[missing]
    assert_has_the_scans(w.netcdf(tmp_path / "run", variables))


def test_andi_ms_with_scale_factors_minutes_and_no_index_for_empty_scans(tmp_path):
    variables = w.ms_variables(*SCANS)
    variables["mass_values"] = "point_number", np.int16(np.rint(MZ * 20)), {"scale_factor": np.float32(0.05)}
    variables["intensity_values"] = "point_number", np.int32(INTENSITY * 4 - 8), {"scale_factor": 0.25, "add_offset": 2}
    variables["scan_acquisition_time"] = "scan_number", TIMES / 60, {"units": "Minutes"}
    variables["scan_index"] = "scan_number", np.where(COUNTS, variables["scan_index"][1], -1)
    assert_has_the_scans(w.netcdf(tmp_path / "run", variables, unlimited="point_number"))


def test_andi_ms_with_padding_between_scans(tmp_path):
    ends = np.cumsum(COUNTS)
    variables = w.ms_variables(*SCANS)
    variables["scan_index"] = "scan_number", np.int32(ends - COUNTS + np.arange(len(ends)))
    variables["mass_values"] = "point_number", np.insert(MZ, ends, 1e30)
    variables["intensity_values"] = "point_number", np.insert(INTENSITY, ends, 1e30)
    assert_has_the_scans(w.netcdf(tmp_path / "run", variables))


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_andi_chromatography_in_minutes_with_a_time_zone(tmp_path, form):
    variables = {
        "ordinate_values": ("point_number", np.float32([3, 1, 4, 1, 5])),
        "actual_sampling_interval": (None, np.float32(0.01 / 60)),
        "actual_delay_time": (None, np.float32(2)),
    }
    attributes = {"retention_unit": "Minutes", "injection_date_time_stamp": "20210304120000+0200"}
    new = w.packed(w.netcdf(tmp_path / "run", variables, form, **attributes))
    assert (new.trace.values.tolist(), new.trace.start_s, new.trace.interval_s) == ([3, 1, 4, 1, 5], 120, 0.01)
    assert new.signal.acquired == datetime(2021, 3, 4, 10)


def test_andi_without_any_metadata_needs_only_a_rate(tmp_path):
    path = w.netcdf(tmp_path / "bare.cdf", {"ordinate_values": ("point_number", np.arange(9.0))})
    assert w.packed(path, rate_hz=50).trace.interval_s == 0.02
    with pytest.raises(InputError, match=r"bare.cdf.*no times.*rate_hz"):
        w.packed(path)


def test_netcdf_of_something_else(tmp_path):
    with pytest.raises(InputError, match=r"weather.nc.*no chromatogram.*rain"):
        read_signals(w.netcdf(tmp_path / "weather.nc", {"rain": ("day", np.arange(3.0))}))


@given(
    version=st.sampled_from([8, 30, 81, 130, 179, 181]),
    counts=st.lists(st.integers(-300, 300) | st.integers(-(2**31), 2**31 - 1) | st.just(0x7FFF7FFF), min_size=2),
)
def test_agilent_channels_round_trip(tmp_path_factory, version, counts):
    trace = w.packed(w.agilent_ch(tmp_path_factory.mktemp("ch") / "x", version, counts)).trace
    assert (trace.values * 2).tolist() == counts
    assert trace.interval_s == 0.01


@pytest.mark.parametrize("version", [179, 181])
def test_an_agilent_channel_cut_between_two_values_is_not_taken_for_a_slower_one(tmp_path, version):
    path = w.agilent_ch(tmp_path / "FID1A.ch", version, [5] * 3000)
    path.write_bytes(path.read_bytes()[:-808])
    with pytest.raises(InputError, match="cut short"):
        read_signals(path)


def test_a_d_folder_gives_every_channel_and_is_identified_by_its_signals_alone(tmp_path):
    folder = tmp_path / "run.D"
    folder.mkdir()
    w.agilent_ch(folder / "FID1A.ch", 179, [1, 2, 3])
    assert_has_the_scans(w.agilent_ms(folder / "data.ms", *SCANS))
    for detector, order in (("FID", ["FID1A", "MS"]), ("qMS", ["MS", "FID1A"])):
        channels = pack_signals(read_signals(folder), "", detector=detector, rate_hz=None, period_s=None)
        assert [new.channel for new in channels] == order
    before = identify_source(folder)
    (folder / "Report.txt").write_text("reprocessed")
    assert is_signal(folder) and not is_signal(tmp_path) and identify_source(folder) == before
    w.agilent_ch(folder / "FID1A.ch", 179, [1, 2, 4])
    assert identify_source(folder).sha256 != before.sha256


@pytest.mark.parametrize("encoding", [{}, {"dtype": "<f4", "compress": False}, {"dtype": "<i4"}])
def test_mzml_in_pieces(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(scans, "IONS_PER_PIECE", 11)
    assert_has_the_scans(w.mzml(tmp_path / "run", w.mzml_scans(*SCANS, **encoding)))


def test_mzml_with_two_ionisation_energies_has_two_channels(tmp_path):
    groups = "".join(
        f'<referenceableParamGroup id="g{n}">{w.term("MS:0", "ionization energy", volts)}</referenceableParamGroup>'
        for n, volts in enumerate((70, 12))
    )
    body = w.mzml_scans(*SCANS, more=lambda scan: f'<referenceableParamGroupRef ref="g{scan % 2}"/>')
    found = {signal.channel: signal for signal in read_signals(w.mzml(tmp_path / "run", groups + body))}
    assert_allclose(found["MS 70 eV"].recorded_times_s, TIMES[::2])
    assert_allclose(found["MS 12 eV"].recorded_times_s, TIMES[1::2])


def test_mzml_with_only_chromatograms(tmp_path):
    def chromatogram(name, kind, values):
        arrays = w.mzml_array("MS:1000595", [1, 2, 3], unit="UO:0000031") + w.mzml_array("MS:1000515", values)
        return f'<chromatogram id="{name}" defaultArrayLength="3">{w.term(kind)}{arrays}</chromatogram>'

    body = chromatogram("SIM 191", "MS:1001472", [1, 2, 1]) + chromatogram("TIC", "MS:1000235", [7, 8, 9])
    total, ion = read_signals(w.mzml(tmp_path / "run", body + chromatogram("BPC", "MS:1000628", [0, 0, 0])))
    assert (total.values.tolist(), total.recorded_times_s.tolist(), ion.channel) == (
        [7, 8, 9],
        [60, 120, 180],
        "SIM 191",
    )


@pytest.mark.parametrize(
    ("term", "data", "values"),
    [  # The first two are the examples in the manual and the tests of the RMSNumpress package.
        ("MS:1002312", "407f400000000000d4e7200078ee2000888623", [4313.0, 4316.4, 4319.8, 4323.2, 4326.6, 4330.1]),
        ("MS:1002312", "40f86a000000000080969800201d9a0088", [100, 101, 102, 103]),
        ("MS:1002313", "864671", [0, 100, 1]),
        ("MS:1002314", "40c38800000000000000131b", [0, 1]),
    ],
)
def test_numpress(term, data, values):
    text = base64.b64encode(bytes.fromhex(data)).decode()
    assert_allclose(decode_array(text, {term}, {}, len(values)), values, atol=2e-4)


def test_gzip_is_recognised_by_content(tmp_path):
    plain = w.netcdf(tmp_path / "a", w.ms_variables(*SCANS), "NETCDF4"), w.agilent_ms(tmp_path / "b", *SCANS)
    for path in (*plain, w.mzml(tmp_path / "c", w.mzml_scans(*SCANS))):
        path.write_bytes(gzip.compress(path.read_bytes()))
        assert_has_the_scans(path)


@pytest.mark.parametrize(
    ("text", "stamp"),
    [
        ("17 Dec 19  10:04 pm", datetime(2019, 12, 17, 22, 4)),
        ("09-May-16, 16:25:22", datetime(2016, 5, 9, 16, 25, 22)),
        ("7/18/2019 12:45:56 AM", datetime(2019, 7, 18, 0, 45, 56)),
        ("2019/07/08 9:05:00", datetime(2019, 7, 8, 9, 5)),
        ("03/04/2021 10:00:00", None),
        ("00000000000000+0000", None),
    ],
)
def test_time_stamps(text, stamp):
    assert parse_stamp(text) == stamp


def test_a_stamp_without_a_zone_takes_the_study_files(tmp_path):
    variables = {"ordinate_values": ("point_number", np.arange(9.0))}
    path = w.netcdf(tmp_path / "run", variables, injection_date_time_stamp="20210704120000")
    assert read_signals(path, TableSettings(time_zone="Europe/Oslo"))[0].acquired == datetime(2021, 7, 4, 10)
