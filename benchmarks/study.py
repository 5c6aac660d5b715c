"""Time, memory and storage for a simulated paper-sized study, and memory for one with ten times the runs."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import PAPER_SIZED, run_commands, seconds
from pybaselines import Baseline
from scipy import ndimage
from scipy.io import netcdf_file
from skimage.segmentation import watershed

from gcxgc_db import Archive
from gcxgc_db.simulation.biodegradation import write_biodegradation


def find_peaks_with_libraries(file: Path) -> None:
    """The one-core script that the whole pipeline is compared with. It only finds peaks."""
    fitter = Baseline(np.arange(700), check_finite=False)
    image = netcdf_file(file, mmap=False).variables["ordinate_values"][:].astype(float).reshape(-1, 700)
    image -= [fitter.asls(row, lam=10**4.5, p=0.001, tol=1e-12)[0] for row in image]
    smooth = ndimage.gaussian_filter(image, (0.1, 1))
    watershed(-smooth, mask=smooth > PAPER_SIZED.instrument.noise, connectivity=2)


def import_and_process(folder: Path, archive: str) -> tuple[float, float]:
    return run_commands(folder / archive, ["import", str(folder / "study.toml")], ["process", PAPER_SIZED.name])


def paper_sized(folder: Path) -> None:
    write_biodegradation(folder, 0, PAPER_SIZED)
    files = sorted(folder.glob("raw/*.cdf"))
    script = len(files) * np.mean([seconds(lambda f=file: find_peaks_with_libraries(f), 2) for file in files[::6]])
    import_and_process(folder, "compiling.db")
    first, memory = import_and_process(folder, "a.db")
    again, _ = import_and_process(folder, "a.db")
    print(f"{len(files)} runs: {first:.1f} s, {first / script:.2f} of the script's {script:.0f} s; {memory:.0f} MB")
    print(f"Again, with nothing to do: {again:.1f} s, {again / script:.3f} of the script's")
    with Archive(folder / "a.db") as archive:
        raw = archive.query("SELECT sum(n_bytes) AS n FROM blob WHERE sha256 IN (SELECT blob_sha256 FROM segment)").n[0]
    sizes = np.array([files[0].stat().st_size * len(files), raw, (folder / "a.db").stat().st_size]) / len(files) / 1e6
    print("Per run: source file {:.1f} MB, stored signal {:.1f} MB, with all results {:.1f} MB".format(*sizes))


def tenfold(folder: Path) -> None:
    write_biodegradation(folder, 0, replace(PAPER_SIZED, series=tuple(f"oil{number}" for number in range(12))))
    time, memory = import_and_process(folder, "a.db")
    print(f"{len(list(folder.glob('raw/*')))} runs: {time:.0f} s; {memory:.0f} MB")


if __name__ == "__main__":
    for benchmark in (paper_sized, tenfold):
        with TemporaryDirectory() as scratch:
            benchmark(Path(scratch))
