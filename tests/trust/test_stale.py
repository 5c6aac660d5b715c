"""Whatever can change a result makes its step stale."""


def test_a_corrected_phase_makes_the_search_for_standards_in_a_table_stale(local_oil, bench):
    (bench.folder / "standards.csv").write_text("compound,role,rt1_min,rt2_s\nhopane,identity,30,2\n")
    bench.change("study.toml", "reference", 'standards = "standards.csv"\nreference')
    local_oil.import_study(bench.file)
    local_oil.process("oil", stage="identify")
    local_oil.edit_run("d7a", {"phase_shift_s": 1})
    assert "phases_s" in local_oil.status("oil").set_index("stage").reason["identify"]
