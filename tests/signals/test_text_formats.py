"""Traces in text and Parquet files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from signals.writers import packed

from gcxgc_db.errors import InputError
from gcxgc_db.formats.signals import read_signals

TIMES = 30 + np.arange(1200) / 50
# Modulations of 2 s at 50 Hz, each with one broad peak.
IMAGE = np.rint(
    np.random.default_rng(0).uniform(100, 900, (12, 1)) * np.sin(np.linspace(0.3, 3, 100)) ** 2 + np.arange(100) % 3
)
VALUES = IMAGE.ravel()


def written(tmp_path, head, row, encoding="utf-8"):
    lines = (
        row.format(n=n, s=s, min=s / 60, ms=s * 1000, v=v) for n, (s, v) in enumerate(zip(TIMES, VALUES, strict=True))
    )
    (path := tmp_path / "trace.txt").write_bytes((head + "\r\n".join(lines)).encode(encoding))
    return path


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("time_s,intensity\n", "{s:.2f},{v}"),
        ("Run 7\n\nTime (min);Signal (pA)\n", "{min:.5f};{v}"),
        ("Time\tSignal\nmin\tpA\n", "{min:.6f}\t{v}"),
        ("Signal,RT (ms)\n", "{v},{ms:.0f}"),
        (",time (s),fid\n", "{n},{s:.2f},{v}"),
        ('#"+ TIC Scan run.d"\n#Point,X(Minutes),Y(Counts)\n', "{n},{min:.4f},{v}"),
        ("Path,File\nC:\\Data,run.D\nSignal: run.D\\FID1A.ch,,\n", "{min:.3f},{v},,"),
        ("", "{min:.7f} {v}"),
        ("", "{s:.2f},{v}"),
        ("Interval (ms),20\n", "{s:.2f},{v}"),
    ],
)
def test_time_and_value(tmp_path, head, row):
    trace = packed(written(tmp_path, head, row, "utf-16"), rate_hz=None if head else 50, period_s=2).trace
    assert_array_equal(trace.values, VALUES)
    assert_allclose(trace.times_s, TIMES, atol=0.004)


def test_a_first_row_with_a_word_in_it_is_not_lost(tmp_path):
    path = tmp_path / "chromeleon.txt"
    path.write_text("Time (min)\tStep (s)\tValue (pA)\n0.000\tn.a.\t4.5\n0.001\t0.06\t5.5\n0.002\t0.06\t6.5\n")
    (signal,) = read_signals(path)
    assert (signal.values.tolist(), signal.unit) == ([4.5, 5.5, 6.5], "pA")


@pytest.mark.parametrize(
    ("head", "row"), [("", "{v}"), ("Intensity\n", "{v}"), ("", "{n},{v}"), ("scan,tic\n", "{n},{v}")]
)
def test_a_rate_is_never_assumed(tmp_path, head, row):
    path = written(tmp_path, head, row)
    with pytest.raises(InputError, match=r"trace.txt.*rate_hz"):
        packed(path, period_s=2)
    new = packed(path, rate_hz=50)
    assert (new.timed_by, new.trace.interval_s, new.trace.values.tolist()) == ("rate", 0.02, VALUES.tolist())


def test_a_missing_unit_of_time_is_worked_out_aloud_or_asked_for(tmp_path):
    new = packed(written(tmp_path, "", "{s:.2f},{v}"), period_s=2)
    assert new.trace.interval_s == 0.02 and "only as seconds (50 Hz)" in new.notices[1]
    with pytest.raises(InputError, match="no unit"):  # A run of 24 minutes, or of 24 seconds?
        (path := tmp_path / "slow.csv").write_text("".join(f"{n / 60:.4f},1\n" for n in range(90)))
        packed(path)


def test_several_columns_are_channels(tmp_path):
    signals = read_signals(written(tmp_path, "time (s),FID,SCD\n", "{s:.2f},{v},{n}"))
    assert [(signal.channel, signal.values[1]) for signal in signals] == [("FID", VALUES[1]), ("SCD", 1)]


def test_a_peak_table_is_not_taken_for_a_trace(tmp_path):
    with pytest.raises(InputError, match="as a peak table does"):
        read_signals(written(tmp_path, "Zeit,Area\n", "{s:.2f},{v}"))


@pytest.mark.parametrize("rate_hz", [None, 50])
@pytest.mark.parametrize("layout", ["rows", "columns", "labelled", "labelled columns", "pixels", "parquet"])
def test_folded_matrices(tmp_path, layout, rate_hz):
    path, frame = tmp_path / "matrix", pd.DataFrame(IMAGE, TIMES[::100] / 60, np.arange(100) / 50)
    if layout == "parquet":
        frame.rename(columns=str).reset_index().to_parquet(path)
    elif layout == "pixels":
        frame.stack().to_csv(path, header=False)
    else:
        (frame.T if "columns" in layout else frame).to_csv(path, header="lab" in layout, index="lab" in layout)
    trace = packed(path, rate_hz, period_s=2).trace
    assert_array_equal(trace.values, VALUES)
    assert (trace.start_s, trace.interval_s) == (0 if layout in ("rows", "columns") else 30, 0.02)


def test_a_matrix_that_contradicts_its_set_up(tmp_path):
    np.savetxt(path := tmp_path / "matrix", IMAGE)
    with pytest.raises(InputError, match="12 rows of 100 values"):
        packed(path, rate_hz=100, period_s=2)
    with pytest.raises(InputError, match="modulation_period_s"):
        packed(path)


def test_a_matrix_that_lacks_a_modulation(tmp_path):
    pd.DataFrame(IMAGE, TIMES[::100]).drop(TIMES[500]).to_csv(path := tmp_path / "matrix")
    with pytest.raises(InputError, match="not one every 2 s"):
        packed(path, period_s=2)


def test_a_damaged_first_row_or_an_empty_column_does_not_pass_unnoticed(tmp_path):
    assert "taken as a title" in packed(written(tmp_path, "1O3\n", "{v}"), rate_hz=50).notices[0]
    with pytest.raises(InputError, match="only one of them"):
        read_signals(written(tmp_path, "time (s),signal\n", "{s:.2f},"))
    np.savetxt(path := tmp_path / "matrix", IMAGE, "%g", ",")
    path.write_text("#DIV/0!," + path.read_text().partition(",")[2])
    with pytest.raises(InputError, match="first row"):
        read_signals(path)


def test_labsolutions_channels_with_a_multiplier_and_decimal_commas(tmp_path):
    def section(name, claimed=3):
        return (
            f"[Chromatogram ({name})]\n# of Points\t{claimed}\nIntensity Units\tmV\nIntensity Multiplier\t0,001\n"
            "R.Time (min)\tIntensity\n0,00000\t1000\n0,00100\t-2000\n0,00200\t3000\n\n"
        )

    head = "[Header]\nApplication Name\tLabSolutions\n\n[Peak Table(Ch1)]\n# of Peaks\t0\n\n"
    (path := tmp_path / "export.txt").write_text(head + section("Ch1") + section("Ch2"))
    assert [(s.channel, s.values.tolist()) for s in read_signals(path)] == [("Ch1", [1, -2, 3]), ("Ch2", [1, -2, 3])]
    path.write_text(head + section("Ch1", claimed=900))
    with pytest.raises(InputError, match="3 of 900 points"):
        read_signals(path)


def test_chemstation_export_of_two_signals(tmp_path):
    (path := tmp_path / "export.csv").write_text(
        "Path,File\nC:\\,a.D\nTIC: a.D\\data.ms\n1.0,5\n1.1,6\nSignal: a.D\\FID1A.ch\n0.5,7\n0.6,8\n0.7,9\n"
    )
    assert [(s.channel, s.values.sum(), s.recorded_times_s[0]) for s in read_signals(path)] == [
        ("MS", 11, 60),
        ("FID1A", 24, 30),
    ]


@pytest.mark.parametrize("name", ["trace.parquet", "trace.xlsx"])
def test_parquet_and_workbooks(tmp_path, name):
    frame = pd.DataFrame({"time_min": TIMES / 60, "intensity": VALUES.astype(int)})
    (frame.to_parquet if "parquet" in name else frame.to_excel)(tmp_path / name, index=False)
    trace = packed(tmp_path / name).trace
    assert (trace.values.tolist(), trace.start_s, trace.interval_s) == (VALUES.tolist(), 30, 0.02)


@pytest.mark.parametrize(
    ("text", "warns"), [("Title\n\n1\n2\n3\n4\n\n", False), ("1\n\n2\n\n3\n\n4\n", False), ("1\n2\n\n3\n4\n", True)]
)
def test_a_gap_in_a_trace_without_times_is_reported(tmp_path, text, warns):
    (tmp_path / "trace.txt").write_text(text)
    (signal,) = read_signals(tmp_path / "trace.txt")
    assert (signal.values.tolist(), bool(signal.notices)) == ([1, 2, 3, 4], warns)
