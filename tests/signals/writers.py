"""Small files in each format, written from the formats' descriptions or by another library than our readers."""

import base64
import struct
import zipfile
import zlib

import netCDF4
import numpy as np

from gcxgc_db.domain.signal import Ions
from gcxgc_db.formats.signals import read_signals
from gcxgc_db.storage.signals import pack_signals


def openlab(path, counts):
    manifest = (
        '<ACMD xmlns="urn:schemas-agilent-com:acmd20"><InjectionInfo><RunDateTime>2025-06-10T18:04:16.89-05:00'
        "</RunDateTime><Signals><Signal><TraceId>AB</TraceId><ChannelName>FID1A</ChannelName><Units>pA</Units>"
        "</Signal></Signals></InjectionInfo></ACMD>"
    )
    channel = agilent_ch(path, 179, counts).read_bytes()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as parts:
        for name, content in (("injection.acmd", manifest), ("ab.CH", channel), ("cd.IT", b"oven")):
            parts.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return path


def packed(path, rate_hz=None, period_s=None, detector="FID"):
    """The first channel of a file, as an import would store it."""
    return pack_signals(read_signals(path), path.name, detector=detector, rate_hz=rate_hz, period_s=period_s)[0]


def all_ions(pieces):
    pieces = list(pieces)
    return Ions(*(np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("scan", "mz", "intensity")))


def some_scans(seed=0, scans=40):
    """Times, ions per scan, masses and intensities, with empty scans at both ends and in between."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, 6, scans) * (np.arange(scans) % (scans - 1) != 0)
    counts[1] = 3
    mz = np.concatenate([np.sort(rng.choice(np.arange(700, 9000), count, replace=False)) for count in counts]) / 20
    return 60 + np.arange(scans) * 0.02, counts, mz, rng.integers(1, 16000, len(mz)).astype(float)


def netcdf(path, variables, form="NETCDF3_CLASSIC", unlimited=None, **attributes):
    """`variables` maps a name to its dimension (None for a scalar), its values, and optionally its attributes."""
    with netCDF4.Dataset(path, "w", format=form) as cdf:
        cdf.setncatts(attributes)
        for name, (dimension, values, *own) in variables.items():
            values = np.asarray(values)
            if dimension and dimension not in cdf.dimensions:
                cdf.createDimension(dimension, None if dimension == unlimited else len(values))
            variable = cdf.createVariable(name, values.dtype, (dimension,) if dimension else (), zlib=True)
            variable.set_auto_maskandscale(False)
            variable.setncatts(own[0] if own else {})
            variable[...] = values
    return path


def ms_variables(times, counts, mz, intensity):
    return {
        "scan_acquisition_time": ("scan_number", times),
        "total_intensity": ("scan_number", np.bincount(np.repeat(range(len(times)), counts), intensity, len(times))),
        "scan_index": ("scan_number", np.int32(np.cumsum(counts) - counts)),
        "point_count": ("scan_number", np.int32(counts)),
        "mass_values": ("point_number", mz),
        "intensity_values": ("point_number", np.float32(intensity)),
    }


def agilent_ch(path, version, counts, slope=0.5, interval_ms=10):
    header = bytearray(6144 if version > 100 else 1024)
    name = str(version).encode()
    header[: len(name) + 1] = bytes([len(name)]) + name
    struct.pack_into(">i", header, 264, len(header) // 512 + 1)
    struct.pack_into(">2f" if version in (81, 179, 181) else ">2i", header, 282, 0, (len(counts) - 1) * interval_ms)
    struct.pack_into(">2d", header, 4724 if version > 100 else 636, 0, slope)
    if version > 100:
        struct.pack_into(">2H", header, 4122, interval_ms, 1000)
    body, level, rise = bytearray(), 0, 0
    for index, count in enumerate(counts):
        step = count - level
        if version == 179:
            body += struct.pack("<d", count)
        elif version in (81, 181):
            fits = abs(step - rise) < 32767
            body += struct.pack(">h", step - rise) if fits else struct.pack(">hhI", 32767, *divmod(count, 2**32))
            rise = step if fits else 0
        else:
            body += bytes([16, min(25, len(counts) - index)]) if index % 25 == 0 else b""
            body += struct.pack(">h", step) if abs(step) < 32767 else struct.pack(">hi", -32768, count)
        level = count
    path.write_bytes(header + body + (b"\0\0" if version in (8, 30, 130) else b""))
    return path


def agilent_ms(path, times, counts, mz, intensity):
    body = b""
    for time, ions in zip(times, np.split(np.column_stack([mz * 20, intensity]), np.cumsum(counts)), strict=False):
        body += struct.pack(">HI6xH4x", 14 + 2 * len(ions), round(time * 1000), len(ions))
        body += np.rint(ions[::-1]).astype(">u2").tobytes() + bytes(10)
    header = bytearray(b"\x012".ljust(512, b"\0"))
    struct.pack_into(">2I", header, 260, (512 + len(body)) // 2 + 1, 257)
    struct.pack_into(">I", header, 278, len(times))
    path.write_bytes(header + body)
    return path


def term(accession, name="", value="", unit=""):
    return f'<cvParam accession="{accession}" name="{name}" value="{value}" unitAccession="{unit}"/>'


def mzml_array(kind, values, dtype="<f8", compress=True, unit=""):
    data = np.asarray(values, dtype).tobytes()
    terms = term(kind, unit=unit) + term({"<f8": "MS:1000523", "<f4": "MS:1000521", "<i4": "MS:1000519"}[dtype])
    terms += term("MS:1000574", "zlib compression") if compress else term("MS:1000576", "no compression")
    text = base64.b64encode(zlib.compress(data) if compress else data).decode()
    return f"<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>"


def mzml_scans(times, counts, mz, intensity, more=lambda scan: "", **encoding):
    parts = zip(times, np.split(mz, np.cumsum(counts)), np.split(intensity, np.cumsum(counts)), strict=False)
    return "".join(
        f'<spectrum id="scan={scan}" defaultArrayLength="{len(masses)}">{more(scan)}'
        f"<scan>{term('MS:1000016', value=time / 60, unit='UO:0000031')}</scan>"
        f"{mzml_array('MS:1000514', masses)}{mzml_array('MS:1000515', heights, **encoding)}</spectrum>"
        for scan, (time, masses, heights) in enumerate(parts)
    )


def mzml(path, body):
    path.write_text(f'<?xml version="1.0"?>\n<indexedmzML><mzML><run id="r">{body}</run></mzML></indexedmzML>')
    return path
