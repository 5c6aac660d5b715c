"""Raw signals, recognised by their content."""

from pathlib import Path

import numpy as np

from ...domain.signal import Signal


def read_signals(path: Path) -> list[Signal]:
    """Every detector channel in a file."""
    from scipy.io import netcdf_file

    with path.open("rb") as stream:
        if stream.read(3) != b"CDF":
            return [Signal(np.loadtxt(path))]
    with netcdf_file(path, mmap=False) as cdf:
        interval = float(str(cdf.variables["actual_sampling_interval"].data[()]))
        return [Signal(cdf.variables["ordinate_values"][:].astype(np.float32), interval_s=interval)]
