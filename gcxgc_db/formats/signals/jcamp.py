"""JCAMP-DX: a chromatogram, or a series of mass spectra.

The notation is that of McDonald and Wilks, Applied Spectroscopy 42 (1988) 151. A series comes as pages of NTUPLES,
as linked blocks, or as the bare list of scans that several GC-MS programs write.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from io import TextIOWrapper

import numpy as np

from ...domain.arrays import Floats
from ...domain.files import Layout
from ...domain.signal import Signal
from ..tables import header_key
from ..tables.dates import parse_stamp
from ..tables.text import unicode_encoding
from .conventions import seconds_per_unit
from .jcamp_numbers import ordinates, pairs
from .scans import ScanSpool, check_scan_sizes
from .source import FormatError, Source, check_points, cut_short

TABLES = ("xydata", "xypoints", "peaktable", "datatable")
TIMES = ("retentiontime", "time", "page")
KEPT_FACTS = ("title", "origin", "owner", "datatype", "longdate", "spectrometerdatasystem")
# These describe one table. The other labels hold until they come again.
OF_ONE_TABLE = (*TIMES, "npoints", "tic")

Labels = dict[str, str]


def is_jcamp(head: bytes) -> bool:
    """Whether a file that starts so is JCAMP-DX."""
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return re.match(rb"## ?(TITLE|JCAMP.?DX|PROGRAM) *=", start, re.IGNORECASE) is not None


def read_jcamp(source: Source) -> list[Signal]:
    """The scans as one channel, and each chromatogram as another."""
    spool = ScanSpool()
    signals = []
    metadata: Labels = {}
    unit_s = None
    passed_over = 0
    for labels, form, lines in _tables(source):
        metadata = {key: labels[key] for key in KEPT_FACTS if labels.get(key)} | metadata
        if seconds_per_unit(_of_variable(labels, "X", "units")):
            if "peaktable" in form:
                passed_over += 1
            else:
                signals.append(_chromatogram(labels, form, lines))
        elif (time := _scan_time(labels)) is not None and "++" not in form:
            unit_s = seconds_per_unit(_of_variable(labels, "T", "units") or labels.get("scantimeunits", ""))
            mz, intensity = _points(labels, form, lines)
            check_scan_sizes(len(mz))
            check_points(len(spool.totals))
            total = float(intensity.sum()) if len(mz) else float(labels.get("tic") or 0)
            spool.add(time * (unit_s or 1), total, mz, intensity)
        else:
            passed_over += 1
    if len(spool.totals) > 1:
        signals.insert(0, replace(spool.signal(), has_time_unit=unit_s is not None, channel="MS"))
    if not signals:
        raise FormatError(
            f"this JCAMP-DX file holds {metadata.get('datatype', 'data').lower()} without a series of retention times, "
            "and so no run. Export the whole run, as JCAMP-DX, AIA/ANDI netCDF or mzML."
        )
    if passed_over:
        signals[0] = replace(signals[0], notices=(f"{passed_over} of its tables are no signal, and were not read.",))
    acquired = parse_stamp(metadata.get("longdate", ""))
    return [replace(signal, metadata=metadata, acquired=acquired, layout=Layout("JCAMP-DX")) for signal in signals]


def _records(source: Source) -> Iterator[tuple[str, str, list[str]]]:
    """Each label, the rest of its line, and the lines up to the next label, without comments."""
    label = value = ""
    lines: list[str] = []
    with TextIOWrapper(source.open(), unicode_encoding(source.head) or "utf-8", "replace") as stream:
        for whole_line in stream:
            line = whole_line.partition("$$")[0].strip("\ufeff\x1a \t\r\n")
            if line.startswith("##"):
                yield label, value, lines
                written, _, value = line.partition("=")
                label = ("$" if written.startswith("##$") else "") + header_key(written)
                lines = []
            elif line:
                lines.append(line)
    yield label, value, lines


def _tables(source: Source) -> Iterator[tuple[Labels, str, list[str]]]:
    """Each table of numbers, with the labels that are in force, its own label and form, and its lines."""
    labels: Labels = {}
    label = ""
    for label, value, lines in _records(source):
        if label in TABLES:
            yield labels, f"{label} {value}", lines
            labels = {key: text for key, text in labels.items() if key not in OF_ONE_TABLE}
        elif label == "end":  # Each block stands alone.
            labels = {}
        else:
            labels[label] = " ".join([value, *lines]).strip()
    # Bare lists of scans have no end mark, and rely on each scan's count.
    if "jcampdx" in labels and not label.startswith("end") and not {"scannumber", "scan"} & labels.keys():
        raise cut_short("it lacks its last line, ##END")


def _of_variable(labels: Labels, symbol: str, attribute: str) -> str:
    """A variable's units or factor: `##XUNITS=`, or in NTUPLES its place in the list `##UNITS=`."""
    symbols = [each.strip().upper() for each in labels.get("symbol", "").split(",")]
    values = labels.get(attribute, "").split(",")
    if symbol in symbols[: len(values)]:
        return values[symbols.index(symbol)].strip()
    return labels.get(symbol.lower() + attribute, "")


def _scan_time(labels: Labels) -> float | None:
    for key in TIMES:
        if found := re.fullmatch(r"T *= *([\d.eE+-]+)" if key == "page" else r"([\d.eE+-]+)", labels.get(key, "")):
            return float(found[1]) * (float(_of_variable(labels, "T", "factor") or 1) if key == "page" else 1)
    return None


def _points(labels: Labels, form: str, lines: list[str]) -> tuple[Floats, Floats]:
    """A table's x and y, scaled, and checked against its count."""
    if "++" in form:
        y = ordinates(lines)
        if not {"firstx", "lastx"} <= labels.keys():
            raise FormatError("its table of evenly spaced values lacks ##FIRSTX or ##LASTX.")
        x = np.linspace(float(labels["firstx"]), float(labels["lastx"]), len(y))
    else:
        x, y = pairs(lines)
        x = x * float(_of_variable(labels, "X", "factor") or 1)
    claimed = int(labels.get("npoints") or len(y))
    if claimed > len(y):
        raise cut_short(f"a table has {len(y):,} of its {claimed:,} points")
    if claimed < len(y):
        raise ValueError(f"a table has {len(y):,} points, but announces {claimed:,}")
    return x, y * float(_of_variable(labels, "Y", "factor") or 1)


def _chromatogram(labels: Labels, form: str, lines: list[str]) -> Signal:
    times, values = _points(labels, form, lines)
    unit_s = seconds_per_unit(_of_variable(labels, "X", "units")) or 1
    return Signal(values, recorded_times_s=times * unit_s, unit=_of_variable(labels, "Y", "units") or None)
