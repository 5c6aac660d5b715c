"""Damaged files and files past the limits: a clear error, quickly."""

import base64
import gzip
import struct
import tracemalloc
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
from signals import writers as w

from gcxgc_db.errors import InputError
from gcxgc_db.formats.signals import read_signals
from gcxgc_db.methods.signal.folding import fold
from gcxgc_db.storage.ions import encode_ions

SCANS = w.some_scans()
COUNTS = np.random.default_rng(0).integers(0, 60000, 997).tolist()
FRAME = pd.DataFrame({"time_s": np.arange(997) / 50, "intensity": COUNTS})
BINARY = {
    "andi": lambda path: w.netcdf(
        path, {"actual_sampling_interval": (None, 0.02), "ordinate_values": ("point_number", np.float32(COUNTS))}
    ),
    "andi-ms": lambda path: w.netcdf(path, w.ms_variables(*SCANS), unlimited="point_number"),
    "netcdf-4": lambda path: w.netcdf(path, w.ms_variables(*SCANS), "NETCDF4"),
    "ch-130": lambda path: w.agilent_ch(path, 130, COUNTS),
    "ch-179": lambda path: w.agilent_ch(path, 179, COUNTS),
    "ch-181": lambda path: w.agilent_ch(path, 181, COUNTS),
    "dx": lambda path: w.openlab(path, COUNTS),
    "ms": lambda path: w.agilent_ms(path, *SCANS),
    "mzml": lambda path: w.mzml(path, w.mzml_scans(*SCANS)),
    "parquet": lambda path: FRAME.to_parquet(path),
    "gzip": lambda path: FRAME.to_csv(path, compression="gzip"),
}
ALL = BINARY | {"csv": lambda path: FRAME.to_csv(path)}


def take_in(path):
    new = w.packed(path)
    list(encode_ions(new.signal.ions() if new.signal.ions else ()))
    return new


@pytest.mark.parametrize("form", BINARY)
def test_a_file_that_is_cut_short_is_refused_by_name(tmp_path, form):
    BINARY[form](path := tmp_path / "victim")
    data = path.read_bytes()
    take_in(path)
    for length in [0, 3, *np.random.default_rng(1).integers(0, len(data.rstrip(b"\0")) - 40, 40)]:
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match="victim"):
            take_in(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", ALL)
def test_damage_gives_a_usable_signal_or_a_clear_error(tmp_path, form):
    ALL[form](path := tmp_path / "victim")
    data, rng = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(2)
    for _ in range(120):
        damaged, at = data.copy(), rng.integers(0, rng.choice([min(700, len(data)), len(data)]), 3)
        damaged[at] = rng.choice([0, 127, 255, *rng.integers(0, 256, 3)], 3)
        path.write_bytes(damaged.tobytes())
        try:
            trace = take_in(path).trace
        except InputError as error:
            assert "victim" in str(error)
        else:
            assert np.isfinite(fold(trace, 8 * trace.interval_s).values).all()


def huge_classic(path):
    w.netcdf(path, {"ordinate_values": ("point_number", np.zeros(777))}, "NETCDF3_64BIT_DATA")
    path.write_bytes(path.read_bytes().replace(struct.pack(">Q", 777), struct.pack(">Q", 10**12)))


def huge_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("total_intensity", (10**12,), "f8", chunks=(1000,))[0] = 1


def hollow_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("total_intensity", (40_000_000,), "f8", chunks=(1000,))[0] = 1


def external_hdf5(path):
    (other := path.with_name("other")).write_bytes(bytes(80))
    with h5py.File(path, "w") as file:
        file.create_dataset("total_intensity", (10,), "f8", external=str(other))


def array_bomb(path):
    array = w.mzml_array("MS:1000514", [1.0]).partition("<binary>")[0]
    bomb = base64.b64encode(zlib.compress(bytes(40_000_000))).decode()
    w.mzml(path, f'<spectrum defaultArrayLength="9">{array}<binary>{bomb}</binary></binaryDataArray></spectrum>')


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (huge_classic, "claims 1,000,000,000,000"),
        (huge_hdf5, "claims 1,000,000,000,000"),
        (hollow_hdf5, "past the limit of 2,000 times"),
        (external_hdf5, "another file"),
        (array_bomb, "does not unpack to the 9 values"),
        (
            lambda path: path.write_bytes(gzip.compress(b"CDF\x01") + gzip.compress(bytes(2**22)) * 5000),
            "past the limit",
        ),
        (lambda path: w.mzml(path, '<spectrum defaultArrayLength="1000000000000"><binaryDataArray>'), "the limit"),
        (lambda path: path.write_text('<!DOCTYPE mzML [<!ENTITY a "aaaa">]><mzML>&a;</mzML>'), "XML entities"),
        (lambda path: path.write_bytes(b"\x03131" + bytes(9000)), "version 131"),
    ],
)
def test_past_a_limit_nothing_large_is_allocated(tmp_path, write, message):
    write(path := tmp_path / "hostile")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_signals(path)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
