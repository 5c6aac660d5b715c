"""Whatever can change a result makes its step stale."""

import shutil

import pytest

from gcxgc_db import Archive, InputError


def test_a_corrected_phase_makes_the_search_for_standards_in_a_table_stale(local_oil, bench):
    (bench.folder / "standards.csv").write_text("compound,role,rt1_min,rt2_s\nhopane,identity,30,2\n")
    bench.change("study.toml", "reference", 'standards = "standards.csv"\nreference')
    local_oil.import_study(bench.file)
    local_oil.process("oil", stage="identify")
    local_oil.edit_run("d7a", {"phase_shift_s": 1})
    assert "phases_s" in local_oil.status("oil").set_index("stage").reason["identify"]


def test_a_corrected_decimal_mark_reads_a_text_signal_again(empty_file, bench, tmp_path):
    (bench.folder / "trace.txt").write_text("".join(f"{n}\t5,{100 + n}\n" for n in range(400)))
    (bench.folder / "samples.csv").write_text("file,sample\ntrace.txt,d0a\n")
    bench.file.write_text(bench.file.read_text() + 'rate_hz = 20\n[tables]\ndecimal = "."\n')
    with Archive(shutil.copy(empty_file, tmp_path / "lab.db")) as archive:
        archive.import_study(bench.file)
        bench.change("study.toml", 'decimal = "."', 'decimal = ","')
        with pytest.raises(InputError, match="reads differently"):
            archive.import_study(bench.file)
        archive.import_study(bench.file, replace=True)
        assert archive.runs().total_signal[0] == pytest.approx(sum(5 + (100 + n) / 1000 for n in range(400)))
