"""mzML (HUPO-PSI), parsed as a stream."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from xml.parsers import expat

import numpy as np

from ...domain.arrays import Floats
from ...domain.files import Layout
from ...domain.signal import Signal
from ..tables.dates import parse_stamp
from .conventions import seconds_per_unit
from .mzml_arrays import decode_array
from .scans import ScanSpool, check_scan_sizes, checked_ions
from .source import FormatError, Source, check_points

MZ, INTENSITY, TIME = "MS:1000514", "MS:1000515", "MS:1000595"
SCAN_START, MS_LEVEL, TOTAL = "MS:1000016", "MS:1000511", "MS:1000285"
SIM_SPECTRUM, NEGATIVE_SCAN, TOTAL_CHROMATOGRAM = "MS:1000582", "MS:1000129", "MS:1000235"
# Base peak, pressure, flow and temperature chromatograms are no detector's signal.
NOT_SIGNALS = {"MS:1000628", "MS:1003019", "MS:1003020", "MS:1002715"}
TIME_UNITS = {"UO:0000010": 1.0, "UO:0000031": 60.0, "UO:0000028": 0.001, "UO:0000032": 3600.0, "MS:1000038": 60.0}
MAX_CHANNELS = 500
MAX_DEPTH = 64

Terms = dict[str, dict[str, str]]


def is_mzml(head: bytes) -> bool:
    """Whether a file that starts so is mzML."""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return text.startswith(b"<") and re.search(rb"[<: ](indexed)?mzML\b", text) is not None


def read_mzml(source: Source) -> list[Signal]:
    """One channel for each kind of scan, and one for each chromatogram that is not derived from the scans."""
    reader, parser = _Reader(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = reader.characters, _refuse_doctype
    with source.open() as stream:
        try:
            while block := stream.read(2**20):
                parser.Parse(block)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise ValueError(str(error)) from None
    if not (signals := reader.signals()):
        raise FormatError("this mzML file holds neither mass spectra nor a chromatogram.")
    return signals


def _refuse_doctype(*_: object) -> None:
    raise FormatError("it has a DOCTYPE, which may define XML entities. mzML has none, so the file is refused.")


@dataclass
class _Item:
    """A spectrum, a chromatogram, or one of their arrays."""

    name: str
    length: int
    terms: Terms = field(default_factory=dict)
    arrays: dict[str, tuple[Floats, dict[str, str]]] = field(default_factory=dict)


class _Reader:
    def __init__(self) -> None:
        self.scans: dict[tuple[str, ...], ScanSpool] = defaultdict(ScanSpool)
        self.chromatograms: list[tuple[bool, Signal]] = []
        self.run: dict[str, str] = {}
        self.groups: dict[str, Terms] = {}
        self.open_items: list[_Item] = []
        self.text: list[str] | None = None
        self.text_left = self.depth = 0
        self.is_in_scan = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        tag = tag.rpartition(":")[2]
        if self.depth > MAX_DEPTH:
            raise FormatError(f"its elements are nested over {MAX_DEPTH} deep, which is past the limit.")
        if tag == "cvParam":
            if self.open_items:
                self.open_items[-1].terms.setdefault(attributes.get("accession", ""), attributes)
        elif tag in ("spectrum", "chromatogram", "referenceableParamGroup"):
            self.is_in_scan = tag == "spectrum"
            self.open_items.append(_Item(attributes.get("id", ""), int(attributes.get("defaultArrayLength", 0))))
        elif tag == "binaryDataArray":
            owner = self.open_items[-1]
            length = int(attributes.get("arrayLength", owner.length))
            (check_scan_sizes if self.is_in_scan else check_points)(length)
            self.open_items.append(_Item(owner.name, length))
            self.text, self.text_left = [], 16 * length + 2**16
        elif tag == "referenceableParamGroupRef" and self.open_items:
            self.open_items[-1].terms.update(self.groups.get(attributes["ref"], {}))
        elif tag == "run":
            self.run = attributes

    def characters(self, text: str) -> None:
        if self.text is not None:
            self.text.append(text)
            self.text_left -= len(text)
            if self.text_left < 0:
                raise ValueError(f"an array of '{self.open_items[-1].name}' is longer than it claims")

    def end(self, tag: str) -> None:
        self.depth -= 1
        tag = tag.rpartition(":")[2]
        if tag == "binaryDataArray":
            array, text, self.text = self.open_items.pop(), "".join(self.text or ()), None
            if kind := next((kind for kind in (MZ, INTENSITY, TIME) if kind in array.terms), None):
                named = {term: given.get("name", "") for term, given in array.terms.items()}
                compressions = {term: name for term, name in named.items() if "compression" in name}
                values = decode_array(text, array.terms, compressions, array.length)
                self.open_items[-1].arrays[kind] = values, array.terms[kind]
        elif tag == "spectrum":
            self._add_scan(self.open_items.pop())
        elif tag == "chromatogram":
            self._add_chromatogram(self.open_items.pop())
        elif tag == "referenceableParamGroup":
            group = self.open_items.pop()
            self.groups[group.name] = group.terms

    def signals(self) -> list[Signal]:
        # A channel is named by what sets its scans apart from the others.
        varying = [len(set(values)) > 1 for values in zip(*self.scans, strict=True)]
        signals = []
        for kind, spool in sorted(self.scans.items()):
            name = " ".join(["MS", *(part for part, varies in zip(kind, varying, strict=True) if varies and part)])
            signals.append(replace(spool.signal(), channel=name))
        by_rank = sorted(self.chromatograms, key=lambda each: not each[0])
        signals += [signal for is_total, signal in by_rank if not (is_total and self.scans)]
        acquired = parse_stamp(self.run.get("startTimeStamp", ""))
        return [replace(signal, acquired=acquired, metadata=self.run, layout=Layout("mzML")) for signal in signals]

    def _add_scan(self, scan: _Item) -> None:
        if scan.length and MZ not in scan.arrays and INTENSITY in scan.arrays:
            return  # An absorbance spectrum.
        terms = scan.terms
        mz, intensity = (scan.arrays[kind][0] if kind in scan.arrays else np.empty(0) for kind in (MZ, INTENSITY))
        if len(mz) != len(intensity):
            raise ValueError(f"'{scan.name}' has {len(mz)} masses and {len(intensity)} intensities")
        level, function = terms.get(MS_LEVEL, {}).get("value", "1"), re.search(r"function=\d+", scan.name)
        energy = next(
            (term for term in terms.values() if re.search("ioni[sz]ation energy", term.get("name", ""))), None
        )
        kind = (
            "" if level == "1" else f"level {level}",
            "SIM" if SIM_SPECTRUM in terms else "",
            "negative" if NEGATIVE_SCAN in terms else "",
            f"{float(energy['value']):g} eV" if energy else "",
            function[0].replace("=", " ") if function else "",
        )
        spool = self.scans[kind]
        self._check_channels()
        check_points(len(spool.totals))
        start = terms.get(SCAN_START)
        time_s = float(start["value"]) * _seconds(start) if start else math.nan
        total = float(intensity.sum(dtype=float)) if len(mz) else float(terms.get(TOTAL, {}).get("value") or 0)
        if not math.isfinite(total):
            checked_ions(np.full(len(mz), len(spool.totals)), mz, intensity)
        spool.add(time_s, total, mz, intensity)

    def _add_chromatogram(self, item: _Item) -> None:
        if item.length and {TIME, INTENSITY} <= item.arrays.keys() and NOT_SIGNALS.isdisjoint(item.terms):
            (times, time_term), (values, value_term) = item.arrays[TIME], item.arrays[INTENSITY]
            if len(times) != len(values):
                raise ValueError(f"'{item.name}' has {len(times)} times and {len(values)} intensities")
            times_s, unit = times.astype(float) * _seconds(time_term), value_term.get("unitName")
            is_total = TOTAL_CHROMATOGRAM in item.terms or item.name.upper() == "TIC"
            name = "MS" if is_total else item.name
            self.chromatograms.append((is_total, Signal(values, recorded_times_s=times_s, channel=name, unit=unit)))
            self._check_channels()
            check_points(sum(len(signal.values) for _, signal in self.chromatograms))

    def _check_channels(self) -> None:
        if len(self.scans) + len(self.chromatograms) > MAX_CHANNELS:
            raise FormatError(f"it has over {MAX_CHANNELS} channels, which is past the limit.")


def _seconds(term: dict[str, str]) -> float:
    if seconds := TIME_UNITS.get(term.get("unitAccession", "")) or seconds_per_unit(term.get("unitName", "")):
        return seconds
    raise FormatError("its times have no unit, which mzML requires. Convert it again.")
