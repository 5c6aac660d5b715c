"""MSP spectral libraries, as NIST, MassBank, MS-DIAL, AMDIS (.msl) and the Golm database write them.

A record is some `key: value` lines, a `Num Peaks` line, and that many pairs of m/z and intensity.
"""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..domain.arrays import Floats, Ints
from ..domain.spectra import Spectra
from ..errors import InputError
from .output import replacing
from .tables import Source, load, read_text
from .tables.numbers import is_missing, parse_number

log = logging.getLogger(__name__)

NAME_KEYS = ("name", "compoundname", "title", "chname")
COUNT_KEYS = ("numpeaks", "pknumpeak")
INDEX_KEYS = ("ri", "retentionindex", "kovats", "kovatsindex", "lri", "kovatsrti")
# NIST lists an index per kind of column, as in `SemiStdNP=763/8/25 StdPolar=1042/11/9`.
NIST_INDEX = re.compile(r"\b(?:semistdnp|s)=(\d+(?:\.\d+)?)", re.IGNORECASE)
GOLM_SYNONYM = re.compile(r"(RI|MST N)\s*:\s*(.*)")
# MassBank puts a key of its own within the value: `AC$CHROMATOGRAPHY: KOVATS_RTI 1200`.
MASSBANK_GROUPS = ("acchromatography",)
# Methane has the index 100, so `1,200` and `1.200` can only mean 1200.
LOWEST_INDEX = 100
ANNOTATION = r'"[^"]*"|\s[A-Za-z?#].*'
SEPARATORS = bytes.maketrans(b";:,()[]{}", b" " * 9)


@dataclass(frozen=True)
class Library:
    """The records of an MSP file, in its order."""

    names: tuple[str, ...]
    spectra: Spectra
    fields: tuple[Mapping[str, str], ...]
    """Each record's other lines. Keys are as `field_key` makes them; a repeated key's values are joined by newlines."""

    def __len__(self) -> int:
        return len(self.names)

    def field(self, *keys: str) -> list[str | None]:
        """Each record's value for the first of these keys that it has, however the file spells them."""
        wanted = [field_key(key) for key in keys]
        return [next((record[key] for key in wanted if key in record), None) for record in self.fields]

    @property
    def retention_indices(self) -> Floats:
        """NaN where there is none. Of NIST's several, the one for semi-standard non-polar columns."""
        return np.array([_retention_index(text) for text in self.field(*INDEX_KEYS)], float)


@cache
def field_key(key: str) -> str:
    """A key in lower case, with letters and digits only: `Retention_index` becomes `retentionindex`."""
    return "".join(filter(str.isalnum, key.lower()))


def is_msp(top: str) -> bool:
    """Whether text that starts so is a library."""
    return re.search(r"(?im)^(PK\$)?Num.?Peaks? *:", top) is not None


def read_msp(source: Source) -> Library:
    """Read a library. Masses are kept as written, in ascending order; see `Spectra.nominal`."""
    content = load(source)
    if re.match(rb"\s*##TITLE", content.data):
        raise InputError(f"{content.name} is JCAMP-DX, not MSP. NIST's Lib2NIST converts a library to MSP.")
    file, text = content.name, pa.array([read_text(content).replace("\xa0", " ")], pa.large_string())
    # Lines are sorted and numbers parsed in bulk, because a library has millions of them.
    lines = pc.ascii_trim_whitespace(pc.split_pattern(text, "\n").flatten())
    first = pc.utf8_slice_codeunits(lines, 0, 1)
    is_ions = pc.is_in(first, pa.array(list("0123456789.([{"), pa.large_string())).to_numpy(zero_copy_only=False)
    is_blank = pc.equal(first, "").to_numpy(zero_copy_only=False)
    others = np.flatnonzero(~is_ions & ~is_blank)
    records, count_lines, counts = _records(file, others.tolist(), lines.take(others).to_pylist(), is_blank.tobytes())
    ion_lines, owner = _listed_ions(np.flatnonzero(is_ions), others, count_lines, counts)
    ions = lines.take(ion_lines)
    # MassBank's own records give each ion a third number, its relative intensity.
    if (has_third := np.array(["pkpeak" in record for record in records])).any():
        ions = pc.if_else(has_third[owner], pc.replace_substring_regex(ions, r"^(\S+\s+\S+)\s+\S+$", r"\1"), ions)
    spectra = _spectra(file, ions, ion_lines, owner, count_lines, counts)
    given_names = list(map(_take_name, records))
    names = [name or f"spectrum {number}" for number, name in enumerate(given_names, 1)]
    library = Library(tuple(names), spectra, tuple(records))
    _warn_of_losses(file, library, given_names.count(None))
    return library


def _listed_ions(lines: Ints, others: Ints, count_lines: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Which lines of numbers list ions, and each one's record. `others` are the lines of text.

    A record's ions are the first run of such lines after its count. Any other continues a comment.
    """
    preceding = np.append(others, -1)[np.searchsorted(others, lines) - 1]
    owner = np.searchsorted(count_lines, lines) - 1
    first_run = np.append(preceding, -2)[np.searchsorted(lines, count_lines)]
    has_ions = (counts[owner] > 0) | (preceding == count_lines[owner])
    is_listed = (owner >= 0) & has_ions & (preceding == first_run[owner])
    return lines[is_listed], owner[is_listed]


def _warn_of_losses(file: str, library: Library, unnamed: int) -> None:
    if unnamed:
        log.warning(f"{file}: {unnamed} record(s) have no line 'Name:', and are called by their number.")
    texts = (text for text in library.field(*INDEX_KEYS) if text and "=" not in text and not is_missing(text))
    if unreadable := [text for text in texts if _index_number(text) is None]:
        log.warning(f"{file}: {len(unreadable)} retention index(es) such as '{unreadable[0][:40]}' are not numbers.")


def write_msp(
    path: Path, names: Sequence[str], spectra: Spectra, fields: Sequence[Mapping[str, object]] | None = None
) -> None:
    """Write spectra in NIST's form, with each record's `fields` that are not None or NaN."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as stream:
        for index, name in enumerate(names):
            spectrum = spectra[index]
            for key, value in {"Name": name, **(fields[index] if fields else {}), "Num Peaks": len(spectrum)}.items():
                if value is not None and not (isinstance(value, float) and math.isnan(value)):
                    stream.write(f"{key}: {' '.join(str(value).splitlines())}\n")
            ions = zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True)
            stream.write("".join(f"{mz:.10g} {intensity:.10g}\n" for mz, intensity in ions) + "\n")


def _records(
    file: str, numbers: list[int], texts: list[str], is_blank: bytes
) -> tuple[list[dict[str, str]], Ints, Ints]:
    """Each record's fields, and the line number and value of its `Num Peaks`."""
    records: list[dict[str, str]] = []
    count_lines: list[int] = []
    counts: list[int] = []
    for number, text in zip(numbers, texts, strict=True):
        written, colon, value = text.partition(":")
        if not colon or text.startswith(("#", "//")):
            continue
        key, value, is_complete = field_key(written), value.strip(), len(counts) == len(records)
        # Some programs put fields after the ions, with no empty line between.
        starts_record = key in (*NAME_KEYS, *COUNT_KEYS) or (key == "accession" and "pkpeak" in (records or [{}])[-1])
        if not records or (is_complete and (starts_record or is_blank[number - 1])):
            records.append({})
        record = records[-1]
        if key in COUNT_KEYS:
            if not (value.isdecimal() and len(value) < 10):
                raise InputError(f"{file}, line {number + 1}: '{text}' does not give a number of ions.")
            count_lines.append(number)
            counts.append(int(value))
            continue
        if key == "name" and key in record:
            raise InputError(f"{file}, line {number + 1}: the record before, '{record[key]}', has no 'Num Peaks' line.")
        if key == "synon" and (golm := GOLM_SYNONYM.fullmatch(value)):
            key, value = field_key(golm[1]), golm[2]
        elif key in MASSBANK_GROUPS:
            written, _, value = value.partition(" ")
            key = field_key(written)
        elif key == "chname" and key in record:
            key = "synon"
        elif key == "cas":
            value = value.partition(";")[0]  # NIST adds its own number to this line.
        if value:
            record[key] = f"{record[key]}\n{value}" if key in record else value
    if not counts:
        raise InputError(f"{file} holds no spectrum: an MSP record needs a 'Name:' and a 'Num Peaks:' line.")
    if len(counts) < len(records):
        raise InputError(f"{file}: the last record has no 'Num Peaks' line. The file may have been cut short.")
    return records, np.array(count_lines), np.array(counts)


def _spectra(file: str, lines: pa.Array, numbers: Ints, owner: Ints, count_lines: Ints, counts: Ints) -> Spectra:
    lines = pc.replace_substring_regex(lines, ANNOTATION, " ")
    words, word_line = _words(lines)
    found = np.bincount(owner[word_line], minlength=len(counts))
    if (found > 2 * counts).any():  # The stated count tells a decimal comma from a separating one.
        with_points = _words(pc.replace_substring_regex(lines, r"(\d),(\d)", r"\1.\2"))
        if (np.bincount(owner[with_points[1]], minlength=len(counts)) == 2 * counts).all():
            (words, word_line), found = with_points, np.asarray(2 * counts)
    for wrong in np.flatnonzero(found != 2 * counts)[:1]:
        raise InputError(
            f"{file}, line {count_lines[wrong] + 1}: {counts[wrong]} ions are announced, but {found[wrong]} numbers "
            "follow. Each ion is a pair of m/z and intensity."
        )
    try:
        values = pc.cast(words, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        values = np.array([_number(word) for word in words.to_pylist()])
    for wrong in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1]:
        raise InputError(f"{file}, line {numbers[word_line[wrong]] + 1}: '{words[wrong]}' is no m/z or intensity.")
    mz, intensity, record = values[::2], values[1::2], owner[word_line[::2]]
    is_sorted = ((np.diff(mz) >= 0) | (np.diff(record) > 0)).all()
    order = np.arange(len(mz)) if is_sorted else np.lexsort((mz, record))
    return Spectra(np.concatenate([[0], np.cumsum(counts)]), mz[order], intensity[order])


def _words(lines: pa.Array) -> tuple[pa.Array, Ints]:
    """The words of some lines, and the index of each one's line."""
    validity, offsets, data = lines.buffers()
    spaced = pa.py_buffer(data.to_pybytes().translate(SEPARATORS) if data else b"")
    split = pc.ascii_split_whitespace(pa.Array.from_buffers(lines.type, len(lines), [validity, offsets, spaced]))
    filled = pc.not_equal(split.flatten(), "")
    return split.flatten().filter(filled), pc.list_parent_indices(split).filter(filled).to_numpy()


def _take_name(record: dict[str, str]) -> str | None:
    """Golm's `Name` is a string of codes, and its synonym `MST N` the compound."""
    return next((record.pop(key) for key in ("mstn", *NAME_KEYS) if key in record), None)


def _retention_index(text: str | None) -> float:
    if text is None:
        return math.nan
    nist = NIST_INDEX.search(text)
    index = float(nist[1]) if nist else _index_number(text)
    return index if index and index > 0 else math.nan  # Several programs write 0 or -1 for none.


def _index_number(text: str) -> float | None:
    """Where a number reads both ways, the one that is an index."""
    word = re.split(r"\s(?!\d{3}\b)", text)[0]
    readings = [value for mark in ".," if (value := parse_number(word, mark)) is not None]
    return min((value for value in readings if value >= LOWEST_INDEX), default=next(iter(readings), None))


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
