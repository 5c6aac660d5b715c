"""OpenLab CDS `.dx`: a zip file with a ChemStation .ch file per detector, and a manifest that names them."""

import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath
from xml.etree import ElementTree

from ...domain.files import Layout
from ...domain.signal import Signal
from ..closed import ZIP
from ..parts import listed
from ..tables.dates import parse_stamp
from .agilent import read_channel
from .source import FormatError, Source, check_expansion, check_points

MANIFEST = "injection.acmd"
KEPT_FACTS = ("SampleName", "RunOperator", "RunDateTime", "AcquisitionMethod", "Location")
MAX_MANIFEST_BYTES = 2**24
# Spectra, and the traces of pressure and temperature.
_OTHER_DATA = re.compile(r".*\.(uv|it|ms\w*|bin)", re.IGNORECASE)


def is_openlab(source: Source) -> bool:
    """Whether a file is a zip file with the manifest."""
    if not source.head.startswith(ZIP):
        return False
    try:
        with zipfile.ZipFile(source.plain_path) as parts:
            return MANIFEST in parts.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return source.path.suffix.lower() == ".dx"  # Reading it will say that it is damaged.


def read_openlab(source: Source) -> list[Signal]:
    """One channel for each detector's signal."""
    try:
        with zipfile.ZipFile(source.plain_path) as parts:
            check_expansion(sum(part.file_size for part in parts.infolist()), source.size)
            manifest = _manifest(parts)
            channels = [part for part in parts.infolist() if part.filename.lower().endswith(".ch")]
            signals = [signal for part in channels if (signal := _signal(parts, part, manifest))]
            others = [PurePosixPath(name).suffix for name in parts.namelist() if _OTHER_DATA.fullmatch(name)]
    except (zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise ValueError(str(error)) from None
    if not signals:
        raise FormatError(
            "this OpenLab file holds no signal of a detector such as an FID, and its spectra cannot be read. "
            "In OpenLab CDS, export the run as AIA/ANDI netCDF."
        )
    signals.sort(key=lambda signal: signal.channel or "")
    if others:
        notice = f"its spectra and instrument traces ({listed(others)}) were not read."
        signals[0] = replace(signals[0], notices=(notice,))
    return signals


def _manifest(parts: zipfile.ZipFile) -> ElementTree.Element:
    if parts.getinfo(MANIFEST).file_size > MAX_MANIFEST_BYTES:
        raise FormatError(f"its manifest is past the limit of {MAX_MANIFEST_BYTES // 2**20} MB.")
    xml = parts.read(MANIFEST)
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise FormatError("its manifest has a DOCTYPE, which may define XML entities. OpenLab writes none.")
    return ElementTree.fromstring(xml)


def _signal(parts: zipfile.ZipFile, part: zipfile.ZipInfo, manifest: ElementTree.Element) -> Signal | None:
    check_points(part.file_size // 8)
    if (signal := read_channel(parts.read(part))) is None:
        return None
    trace_id = PurePosixPath(part.filename).stem.lower()
    entries = (each for each in manifest.iterfind(".//{*}Signal") if _text(each, "TraceId").lower() == trace_id)
    entry = next(entries, ElementTree.Element("Signal"))
    described = _text(entry, "Description") or signal.metadata.get("signal", "")
    facts = {key: value for key in KEPT_FACTS if (value := _text(manifest, key))}
    return replace(
        signal,
        channel=_text(entry, "ChannelName") or described.partition(",")[0] or None,
        unit=_text(entry, "Units") or signal.unit,
        acquired=parse_stamp(facts.get("RunDateTime", "")) or signal.acquired,
        metadata={**signal.metadata, **facts},
        layout=Layout("an OpenLab CDS file"),
    )


def _text(element: ElementTree.Element, tag: str) -> str:
    return (element.findtext(f".//{{*}}{tag}") or "").strip()
