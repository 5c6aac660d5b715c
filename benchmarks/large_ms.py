"""Time and memory for a simulated 2 GB GC×GC-TOFMS file. It needs 4 GB in the temporary folder."""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import netCDF4
import numpy as np
from measuring import run_commands

from gcxgc_db import Archive
from gcxgc_db.simulation.files import write_study

RATE_HZ, PERIOD_S, MODULATIONS, COMPOUNDS = 100, 5, 1080, 1000
MASSES = np.arange(35, 535, dtype=np.float32)


def write_run(path: Path) -> None:
    """Every mass in every scan, as a time-of-flight instrument records them: 270 million ions with counting noise."""
    rng, width = np.random.default_rng(0), RATE_HZ * PERIOD_S
    scans, per_modulation = MODULATIONS * width, width * len(MASSES)
    rt1, rt2 = rng.uniform(5, MODULATIONS - 5, COMPOUNDS), rng.uniform(30, width - 30, COMPOUNDS)
    spectra = rng.exponential(2000, (COMPOUNDS, len(MASSES))) * (rng.random((COMPOUNDS, len(MASSES))) < 0.05)
    noise, totals = rng.poisson(20, 2 * per_modulation).astype(np.float32), []
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as cdf:
        cdf.set_fill_off()
        cdf.createDimension("scan_number", scans)
        cdf.createDimension("point_number", scans * len(MASSES))
        times, total, count = (
            cdf.createVariable(name, kind, "scan_number")
            for name, kind in (("scan_acquisition_time", "f8"), ("total_intensity", "f8"), ("point_count", "i4"))
        )
        mz, intensity = (cdf.createVariable(name, "f4", "point_number") for name in ("mass_values", "intensity_values"))
        for row in range(MODULATIONS):
            near = np.abs(rt1 - row) < 4
            profiles = np.exp(-0.5 * ((row - rt1[near]) ** 2 + ((np.arange(width)[:, None] - rt2[near]) / 4) ** 2))
            block = np.rint(profiles @ spectra[near]).ravel() + noise[rng.integers(per_modulation) :][:per_modulation]
            part = slice(row * per_modulation, (row + 1) * per_modulation)
            mz[part], intensity[part] = np.tile(MASSES, width), block
            totals.append(block.reshape(width, -1).sum(axis=1))
        times[:], total[:], count[:] = np.arange(scans) / RATE_HZ, np.concatenate(totals), len(MASSES)


def report(name: str, call: Callable[[], object]) -> None:
    start = time.process_time()
    call()
    print(f"{name}: {time.process_time() - start:.2f} s of CPU")


def main(folder: Path) -> None:
    with ProcessPoolExecutor(1) as pool:  # A command's peak memory would otherwise include this process's.
        pool.submit(write_run, folder / "run.cdf").result()
    setups = {"tof": {"detector": "MS", "modulation_period_s": PERIOD_S}}
    study = write_study(folder, "large", setups, [{"file": "run.cdf", "sample": "run", "setup": "tof"}])
    location = folder / "large.db"
    for words in (
        ["import", str(study)],
        ["export", "chromatogram", "run", "--ion", "191", "-o", str(folder / "ion.parquet")],
        ["detect", "large"],
    ):
        print("{}: {:.0f} s, {:.0f} MB".format(words[0], *run_commands(location, words)), flush=True)
    for file in (folder / "run.cdf", location):
        print(f"{file.name}: {file.stat().st_size / 1e9:.2f} GB")
    with Archive(location) as archive:
        peaks = archive.peaks("large")
        print(f"{len(peaks)} peaks of {COMPOUNDS} compounds")
        report("One ion", lambda: archive.ion_traces("run", [191]))
        report("One second of scans", lambda: archive.scans("run", (45, 45 + 1 / 60)))
        report("One peak's spectrum", lambda: archive.spectrum(peaks.peak_id[0]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
