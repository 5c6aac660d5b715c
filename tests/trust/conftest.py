"""A decay in six small peak tables, which is quick to import and to process."""

import shutil

import numpy as np
import pytest

from gcxgc_db import Archive

STUDY = """name = "oil"
samples = "samples.csv"
reference = "d0a"
[setups.fid]
detector = "FID"
modulation_period_s = 5
"""
RUNS = {f"d{day}{replicate}": day for day in (0, 7, 14) for replicate in "ab"}


class Bench:
    """A folder with the files of the study `oil`."""

    def __init__(self, folder):
        self.folder = folder
        self.file = folder / "study.toml"

    def write(self, seed=0):
        rng = np.random.default_rng(seed)
        rt1 = np.linspace(5, 60, 30) + rng.uniform(-0.5, 0.5, 30)
        rt2, volume, dt50 = rng.uniform(0.3, 4.7, 30), rng.lognormal(11, 0.7, 30), rng.uniform(6, 30, 30)
        self.folder.mkdir(exist_ok=True)
        for run, day in RUNS.items():
            left = volume * 0.5 ** (day / dt50) * rng.lognormal(0, 0.03, 30)
            peaks = np.column_stack([rt1, rt2 + rng.normal(0, 0.003, 30), left])
            np.savetxt(self.folder / f"{run}.csv", peaks, "%.3f", ",", header="RT1 (min),RT2 (s),Volume", comments="")
        rows = [f"{run}.csv,{run},diesel,{day}\n" for run, day in RUNS.items()]
        (self.folder / "samples.csv").write_text("file,sample,series,day\n" + "".join(rows))
        self.file.write_text(STUDY)
        return self

    def change(self, file, old, new):
        text = (self.folder / file).read_text()
        assert old in text
        (self.folder / file).write_text(text.replace(old, new))


@pytest.fixture(scope="session")
def new_bench():
    return lambda folder, seed=0: Bench(folder).write(seed)


@pytest.fixture(scope="session")
def oil_file(new_bench, empty_file, tmp_path_factory):
    """A SQLite archive with the study processed, from files that no test has. Only read it."""
    folder = tmp_path_factory.mktemp("oil")
    with Archive(shutil.copy(empty_file, folder / "lab.db")) as archive:
        archive.import_study(new_bench(folder / "files").file)
        archive.process("oil")
    return folder / "lab.db"


@pytest.fixture
def bench(new_bench, tmp_path):
    return new_bench(tmp_path / "oil")


@pytest.fixture
def oil(oil_file, location, clone, bench):
    """An archive of this test's own, at `location`, with the study of `bench` processed."""
    clone(oil_file, location)
    with Archive(location) as archive:
        archive.import_study(bench.file)
        yield archive


@pytest.fixture
def local_oil(oil_file, tmp_path, bench):
    """The same as the SQLite file lab.db, for what does not depend on the database."""
    with Archive(shutil.copy(oil_file, tmp_path / "lab.db")) as archive:
        archive.import_study(bench.file)
        yield archive
