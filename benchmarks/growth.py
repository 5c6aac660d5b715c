"""What one more run costs in a simulated study of about 25 runs, and in one of about 250."""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import IS_SMALL, PAPER_SIZED, hold_back_one_run, import_and_process, megabytes, run_commands, shortened

from gcxgc_db.simulation.biodegradation import write_biodegradation

# Each series has 21 runs, and a study 3 controls.
SERIES = (1, 2 if IS_SMALL else 12)
REPEATS = 3


def one_more_run(folder: Path, series: int) -> tuple[float, float]:
    """The seconds and megabytes of importing it and tracking, without the refit."""
    names = tuple(f"oil{each}" for each in range(series))
    write_biodegradation(folder, 0, replace(shortened(PAPER_SIZED), series=names))
    put_back = hold_back_one_run(folder)
    before = folder / "before.db"
    time, memory = import_and_process(folder, before.name)
    print(f"{len(list(folder.glob('raw/*'))) - 1} runs: {time:.0f} s; {memory:.0f} MB of memory")

    put_back()
    archive = folder / "after.db"
    times = []
    for _ in range(REPEATS):
        shutil.copy(before, archive)
        with archive.open("rb+") as copy:
            os.fsync(copy.fileno())  # Or the first commit would wait for the whole copy to reach the disk.
        times.append(import_and_process(folder, archive.name, "track")[0])
    tracked = megabytes(archive)
    grown = tracked - megabytes(before)
    refit, _ = run_commands(archive, ["process", PAPER_SIZED.name])
    print(f"  One more: {min(times):.1f} s, {grown:.2f} MB")
    print(f"  The refit: {refit:.1f} s, {megabytes(archive) - tracked:.1f} MB", flush=True)
    return min(times), grown


if __name__ == "__main__":
    costs = []
    for count in SERIES:
        with TemporaryDirectory() as scratch:
            costs.append(one_more_run(Path(scratch), count))
    print("The larger over the smaller: {:.1f} in time, {:.1f} in bytes".format(*np.divide(costs[1], costs[0])))
