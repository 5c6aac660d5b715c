"""Simulated studies with the faults of real ones: each must give the right DT50s, or say what is wrong."""

import csv
import shutil

import numpy as np
import pandas as pd
import pytest

from gcxgc_db import Archive
from gcxgc_db.simulation.files import write_andi, write_csv

RATE_HZ = 50
CONTRADICTION = "runs contradict each other"


class Lab:
    """The small study's archive and files, to spoil and process again."""

    def __init__(self, archive, folder):
        self.archive, self.folder = archive, folder
        with (folder / "samples.csv").open(encoding="utf-8") as stream:
            self.rows = {row["sample"]: row for row in csv.DictReader(stream)}

    def trace(self, run):
        from scipy.io import netcdf_file

        with netcdf_file(self.folder / self.rows[run]["file"], mmap=False) as cdf:
            return cdf.variables["ordinate_values"][:].astype(float)

    def record(self, run, trace):
        write_andi(self.folder / self.rows[run]["file"], trace, RATE_HZ)

    def process(self):
        write_csv(self.folder / "samples.csv", list(self.rows.values()))
        self.archive.import_study(self.folder / "study.toml", replace=True)
        self.archive.process("small", jobs=1)
        return self.fits()

    def fits(self):
        return self.archive.query("SELECT * FROM v_dt50 WHERE accepted").set_index("constituent_id")

    def warnings(self, words=""):
        return [text for text in self.archive.query("SELECT message FROM v_warnings").message if words in text]


@pytest.fixture
def lab(processed_file, study_folder, tmp_path):
    with Archive(shutil.copy(processed_file, tmp_path / "lab.db")) as archive:
        yield Lab(archive, study_folder)


def test_a_tidy_study_has_no_warnings(lab):
    assert lab.warnings() == []
    assert not lab.fits()["flags"].str.contains(CONTRADICTION).any()


@pytest.mark.parametrize("days", [{"diesel-d04-a": 30}, {"diesel-d00-b": 12, "diesel-d12-b": 0}])
def test_mislabelled_days_are_named_and_flagged_until_they_are_excluded(lab, days):
    for run, day in days.items():
        lab.rows[run]["day"] = day
    assert lab.process()["flags"].fillna("").str.contains(CONTRADICTION).all()
    (warning,) = lab.warnings()
    assert {run for run in lab.rows if run in warning} == set(days)
    for run in days:
        lab.archive.exclude_run("small", run, reason="mislabelled")
    assert not lab.process()["flags"].str.contains(CONTRADICTION).any()


def test_a_blank_that_is_filed_as_a_sample_is_named(lab):
    lab.record("diesel-d04-a", lab.trace("blank-d00") + 1)
    lab.process()
    (warning,) = lab.warnings("contradict")
    assert [run for run in lab.rows if run in warning] == ["diesel-d04-a"]


def test_injecting_samples_again_does_not_narrow_the_intervals(lab):
    before = lab.fits()
    for name, row in list(lab.rows.items()):
        if name.endswith("-a"):
            lab.rows[f"{name}2"] = row | {"run": f"{name}2", "file": f"raw/{name}2.cdf"}
            lab.record(f"{name}2", lab.trace(name) + 1)
    after = lab.process()
    assert after.n_values.max() == before.n_values.max() == 8
    widths = [(fits.ci_high_days - fits.ci_low_days).astype(float) for fits in (before, after)]
    assert (widths[1] / widths[0]).median() == pytest.approx(1, abs=0.05)


def test_peak_tables_among_signals_need_a_marker(lab):
    peaks = lab.archive.query("SELECT * FROM v_peaks")
    for run in ("diesel-d30-a", "diesel-d30-b"):
        mine = peaks[peaks.run == run]
        table = {"1st Dimension Time (s)": 60 * mine.rt1_min, "2nd Dimension Time (s)": mine.rt2_s}
        pd.DataFrame(table | {"Area": mine.volume / 3}).to_csv(lab.folder / f"{run}.csv", index=False)
        lab.rows[run]["file"] = f"{run}.csv"
    with (lab.folder / "study.toml").open("a", encoding="utf-8") as stream:
        stream.write('[detect]\nsource = "table"\n[correct]\nnormalise = false\n')
    assert lab.process().empty
    assert lab.warnings("partly peak tables")


def test_a_sample_whose_series_was_forgotten_does_not_take_the_blanks_with_it(lab):
    in_blanks = "SELECT constituent_id FROM v_dt50 WHERE reason = 'in the blanks' AND series = 'diesel' ORDER BY 1"
    before = lab.archive.query(in_blanks)
    lab.rows["diesel-d12-a"]["series"] = ""
    lab.process()
    assert len(before) and lab.archive.query(in_blanks).equals(before)
    assert lab.warnings("samples without a series do not cover two days")


def test_a_failed_injection_as_the_reference_is_named_and_spoils_few_dt50s(lab):
    before = lab.fits().dt50_days
    lab.record("diesel-d00-a", np.random.default_rng(0).normal(300, 2, len(lab.trace("diesel-d00-a"))))
    after = lab.process().dt50_days
    assert lab.warnings("No peak was detected in run diesel-d00-a")
    assert "diesel-d00-a" in lab.warnings("left out of the fits")[0]
    assert (after / before.reindex(after.index)).between(0.8, 1.25).mean() > 0.8


def test_a_sterile_control_without_a_day_is_not_dropped_in_silence(lab):
    lab.rows["sterile-d30"]["day"] = ""
    lab.process()
    assert "sterile-d30" in lab.warnings("sterile controls are not used")[0]


def test_peaks_that_saturate_the_detector_are_reported_and_not_fitted(lab):
    before, runs = lab.fits().set_index("compound").dt50_days, ("diesel-d00-a", "diesel-d00-b")
    for run in runs:
        lab.record(run, np.minimum(lab.trace(run), lab.trace(run).max() / 3))
    after = lab.process().set_index("compound").dt50_days
    assert [run for run in lab.rows if run in " ".join(lab.warnings("saturated"))] == list(runs)
    assert "n-C11" in before and "n-C11" not in after
    assert after["n-C20"] == pytest.approx(before["n-C20"], rel=0.05)


def test_a_standard_at_a_wrong_position_is_reported_once(lab):
    standards = pd.read_csv(lab.folder / "standards.csv")
    standards.loc[standards.compound == "hopane", "rt2_s"] = 4.7
    standards.to_csv(lab.folder / "standards.csv", index=False)
    lab.process()
    assert lab.warnings() == ["Standards in run diesel-d00-a: not found at the position given: hopane."]


def test_a_marker_that_degrades_flags_the_dt50s(lab, small_study):
    slow = (small_study.volume > 500) & (small_study.dt50_days > 20) & (small_study.dt50_days < 40)
    standards = pd.read_csv(lab.folder / "standards.csv").query("compound != 'hopane'")
    standards.loc[standards.role == "marker", ["rt1_min", "rt2_s"]] = small_study.points[slow][0]
    standards.to_csv(lab.folder / "standards.csv", index=False)
    assert lab.process()["flags"].fillna("").str.contains("marker declines").all()


def test_tails_and_ripples_are_rejected_at_the_cost_of_only_the_faintest_constituents(lab, small_study):
    faint = lab.archive.query("SELECT rt1_min, rt2_s FROM v_dt50 WHERE reason = 'faint, and hardly ever detected'")
    apart = np.abs(faint.to_numpy(float)[:, None] - small_study.points) / [0.08, 0.05]
    lies_on = apart.max(axis=2) < 1
    assert not lies_on.any(axis=1).all()
    assert (small_study.volume[lies_on.any(axis=0)] < np.percentile(small_study.volume, 5)).all()
