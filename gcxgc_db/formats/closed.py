"""Files that are recognised but cannot be read, each with the way to get its data out."""

import re
import zipfile
from contextlib import suppress
from io import BytesIO
from pathlib import PurePath

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_ANY = "Export the run as AIA/ANDI netCDF or mzML."
_LABSOLUTIONS = (
    "a Shimadzu data file",
    "In LabSolutions or GCMSsolution, export it as AIA/ANDI netCDF, or as ASCII with the chromatogram or peak table.",
)
_EZCHROM = ("an EZChrom data file", "In EZChrom or OpenLab EZChrom Edition, export it as AIA (.cdf) or ASCII (.asc).")
_CHROMATOF = ("a LECO ChromaTOF file", "In ChromaTOF, export the sample as netCDF, or its peak table as CSV.")
_CHROMSPACE = ("a ChromSpace file", "In ChromSpace, export the run as netCDF, or its peak table as CSV.")
_CHROMELEON = ("a Chromeleon backup", "In Chromeleon, export the injection as AnDI (.cdf) or as text.")
_GC_IMAGE = ("a GC Image file", "In GC Image, export the image as CSV or netCDF, or save the blob table as CSV.")
_OPENLAB = ("an OpenLab CDS result set or method", "Name the run's .dx file, or export its peak table as CSV.")
_VARIAN = ("a Varian workstation file", "Convert it to AIA/ANDI netCDF in the workstation.")
_LOCKED = ("a workbook that is locked by a password", "Save a copy without the password.")
_DOCUMENT = ("a text document", "Copy its table into a spreadsheet, and save that as CSV or .xlsx.")

_BY_START = {
    rb"\x01\xa1F\0i\0n\0n\0": ("a Thermo RAW file", "Convert it to ANDI in Xcalibur, or to mzML with msconvert."),
    rb"PENX": ("a PerkinElmer TotalChrom file", "In TotalChrom, convert it to AIA netCDF."),
    rb"SQLite format 3": ("a database", _ANY),
    rb"%PDF": ("a PDF document", "Export the data behind it as CSV or netCDF."),
    rb"MATLAB \d": ("a MATLAB file", "In MATLAB, save the signal as text with writematrix."),
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": ("a picture", "Export the data behind it as CSV or netCDF."),
    rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ": ("a compressed archive", "Unpack it. Only gzip is read as it is."),
    rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file itself with `git lfs pull`."),
    rb"\s*NAME: ?\|SC\d": (
        "an AMDIS result (.ELU or .FIN)",
        "In AMDIS, use Generate Report: that text file is read as a peak table.",
    ),
    rb"(?s).{0,3}\s*<.{0,600}<(mzXML|mzData|msRun)\b": (
        "an mzXML or mzData file",
        "Convert it to mzML with msconvert.",
    ),
    rb"(?s).{0,3}\s*<.{0,600}<(GAML|AnIML|ACAML)\b": ("a GAML, AnIML or ACAML file", _ANY),
}
# Compound files and zip files name their parts, and the names tell which program wrote them.
_BY_STREAM = {
    "EncryptedPackage": _LOCKED,
    "WordDocument": _DOCUMENT,
    "LSS Raw Data": _LABSOLUTIONS,
    "GCMS Raw Data": _LABSOLUTIONS,
    "GC Raw Data": _LABSOLUTIONS,
    "Detector Data": _EZCHROM,
    "Detector Trace Handler": _EZCHROM,
}
_BY_MEMBER = {r"word/": _DOCUMENT, r".*\.(acaml|rx|amx)$|.*InjectionACAML": _OPENLAB}
# These formats have no published signature.
_BY_SUFFIX = {
    **dict.fromkeys((".gcd", ".qgd", ".lcd"), _LABSOLUTIONS),
    **dict.fromkeys((".peg", ".smp"), _CHROMATOF),
    **dict.fromkeys((".lsc", ".rsd"), _CHROMSPACE),
    **dict.fromkeys((".cmbx", ".cmb"), _CHROMELEON),
    **dict.fromkeys((".rx", ".amx", ".olax"), _OPENLAB),
    **dict.fromkeys((".sms", ".xms", ".run"), _VARIAN),
    ".gci": _GC_IMAGE,
}
SUFFIXES = (*_BY_SUFFIX, ".raw", ".elu", ".fin", ".mzxml")


def why_closed(name: str, head: bytes) -> str | None:
    """What a file is and how to export it, if its first bytes, or else its name, show that it cannot be read."""
    found = next((kind for start, kind in _BY_START.items() if re.match(start, head)), None)
    is_binary = b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff"))
    if is_binary or head.lstrip().startswith(b"<"):
        found = _BY_SUFFIX.get(PurePath(name).suffix.lower(), found)
    return _sentence(*found) if found else None


def why_no_workbook(name: str, data: bytes) -> str | None:
    """The same for a whole file that starts as workbooks do. None if it may be one."""
    if data.startswith(COMPOUND_FILE):
        if _has_stream(data, "Workbook") or _has_stream(data, "Book"):
            return None
        found = next((kind for stream, kind in _BY_STREAM.items() if _has_stream(data, stream)), None)
        found = found or (_EZCHROM if name.lower().endswith(".dat") else None)
        if not found and _has_stream(data, "Root Entry") and not name.lower().endswith(".xls"):
            return why_closed(name, data[:512]) or _sentence("a file in a program's own format", _ANY)
        return _sentence(*found) if found else why_closed(name, data[:512])
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(BytesIO(data)) as parts:
        members = parts.namelist()
        if not any(member.startswith("xl/") or member == "content.xml" for member in members):
            kinds = (kind for pattern, kind in _BY_MEMBER.items() if any(re.match(pattern, each) for each in members))
            found = next(kinds, ("a zip archive", "Unpack it, and name the file or the .D folder inside."))
            return why_closed(name, data[:512]) or _sentence(*found)
    return None


def _has_stream(data: bytes, stream: str) -> bool:
    """A compound file's directory has entries of 128 bytes, each of which starts with a name in UTF-16."""
    entries = re.finditer(re.escape(f"{stream}\0".encode("utf-16-le")), data, re.IGNORECASE)
    return any(entry.start() % 128 == 0 for entry in entries)


def _sentence(kind: str, way_out: str) -> str:
    return f"it is {kind}, which cannot be read. {way_out}"
