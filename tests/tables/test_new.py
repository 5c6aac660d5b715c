"""Drafting a study from a folder, and the warning about a period that the signal contradicts."""

import shutil
import tomllib

import pytest


@pytest.fixture
def folder(small_study, tmp_path):
    return shutil.copytree(small_study.study_file.parent / "raw", tmp_path / "Öl 2021" / "raw").parent


def test_the_draft_has_the_true_period_and_imports_as_it_is(cli_on, small_study, folder):
    cli = cli_on(folder.parent / "lab.db")
    (folder / "notes.txt").write_text("Not a run.")
    assert "notes.txt" in cli("new", folder).stderr
    (drafted,), (true,) = (
        tomllib.loads(path.read_text("utf-8"))["setups"].values()
        for path in (folder / "study.toml", small_study.study_file)
    )
    assert drafted["modulation_period_s"] == true["modulation_period_s"]
    assert "Warning" not in cli("import", folder).stderr
    runs = cli.table("query", "SELECT study, run, kind, day FROM v_runs")
    assert len(runs) == len(list((folder / "raw").iterdir()))
    assert all(
        f"d{run['day']:02.0f}" in run["run"] and (run["kind"] == "blank") == ("blank" in run["run"]) for run in runs
    )
    assert "overwrite" in cli.fails("new", folder)


def test_a_period_that_the_signal_contradicts_is_warned_of(cli_on, lab, folder):
    lab.sheet("file,sample", f"{next(folder.glob('raw/*-d00-a.cdf'))},a")
    lab.study(setup='[setups.fid]\ndetector = "FID"\nmodulation_period_s = 4.4')
    assert "but modulation_period_s is 4.4" in cli_on(folder / "lab.db")("import", lab.file).stderr


def test_peak_tables_tell_their_period_and_files_without_times_ask_for_a_rate(cli_on, lab):
    for path in (lab.file, lab.folder / "samples.csv"):
        path.unlink()
    lab.write("peaks.csv", "R.T. (s),Area", *(f'"{3.5 * n} , 2.1",1' for n in (*range(100, 120), 150, 290)))
    assert "Fill in rate_hz" in cli_on(lab.folder / "lab.db")("new", lab.folder, "--name", "mine").stderr
    drafted = tomllib.loads(lab.file.read_text("utf-8"))
    assert drafted["name"] == "mine"
    with pytest.raises(tomllib.TOMLDecodeError):  # There is no example that could be taken for the true rate.
        tomllib.loads(lab.file.read_text("utf-8").replace("# rate_hz", "rate_hz"))
    assert [setup.get("modulation_period_s") for setup in drafted["setups"].values()] == [3.5, None]
