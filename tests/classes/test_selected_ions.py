"""Spectra of a few selected ions are not judged."""

import pytest

from gcxgc_db import NotFoundError
from gcxgc_db.simulation.files import write_csv, write_study


def test_selected_ions_get_no_class_and_one_warning(archive, tmp_path, caplog):
    alkane = "43:80 55:20 56:15 57:100 71:60 85:35 99:10"
    spectra = {"sim-1": [alkane] * 9, "sim-2": [alkane] * 10, "scan": [f"{alkane} {142 + 14 * n}:6" for n in range(9)]}
    for run, listed in spectra.items():
        peaks = [{"rt1_min": 5 + n, "rt2_s": 1, "volume": 100, "spectrum": each} for n, each in enumerate(listed)]
        write_csv(tmp_path / f"{run}.csv", peaks)
    rows = [{"file": f"{run}.csv", "sample": run} for run in spectra]
    archive.import_study(write_study(tmp_path, "oil", {"ms": {"detector": "MS", "modulation_period_s": 4}}, rows))
    archive.process("oil", stage="identify")
    peaks = archive.peaks("oil")
    assert set(peaks.dropna(subset="compound_class").run) == {"scan"}
    assert caplog.text.count("selected ions") == 1
    assert archive.query("SELECT run FROM v_warnings WHERE stage = 'classify' ORDER BY 1").run.tolist() == [
        "sim-1",
        "sim-2",
    ]
    with pytest.raises(NotFoundError, match="selected ions"):
        archive.explain_peak("oil", int(peaks[peaks.run == "sim-1"].peak_id.min()))
