"""Template files: our own JSON, which holds everything, and lists of peaks as tables or MSP."""

import json
import logging
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeVar

import pandas as pd
from pydantic import Field, ValidationError

from ..domain.template import MAX_PEAKS, Area, Pattern, Target
from ..errors import InputError
from ..parameters.base import Parameters, describe_problems
from ..parameters.tables import DEFAULT_SETTINGS, TableSettings
from .msp import Library, read_msp, write_msp
from .output import replacing, save_table
from .peak_tables import spectra
from .peak_tables.columns import FIRST_TIMES, SECOND_TIMES
from .peak_tables.rows import only_peaks
from .peak_tables.times import read_times, with_times
from .tables import Table, load, read_table, read_text

log = logging.getLogger(__name__)

Model = TypeVar("Model", bound=Parameters)

FORMAT: Literal["gcxgc-template/1"] = "gcxgc-template/1"
TEXTS = ("compound", "compound_class", "qualifiers")
NUMBERS = ("rt1_min", "rt2_s", "retention_index", "volume", "width1_min", "width2_s")
ALIASES = {
    "compound": ("name", "compound name", "analyte"),
    "compound_class": ("class", "group name"),
    "rt1_min": tuple(FIRST_TIMES),
    "rt2_s": tuple(SECOND_TIMES),
    "retention_index": ("ri", "lri"),
    "volume": ("area",),
    "spectrum": ("spectra",),
}
MSP_KEYS = {"compound_class": "Class", "retention_index": "RI"}
# The keys of a first-dimension time, best first, with the unit that each implies.
MSP_TIMES = {"rt1_min": " min", "rt": "", "retentiontime": "", "rtinseconds": " s"}
# The apostrophe that our own CSV puts before text which would start a formula.
ESCAPE = re.compile(r"^'(?=[=+@-])")
UNNAMED = re.compile(r"(unknown|peak|spectrum|analyte|blob)[ _#-]*\d*", re.IGNORECASE)


class TemplateFile(Parameters):
    """A template as it is exchanged. A plain list of peaks has no version."""

    format: Literal["gcxgc-template/1"]
    name: str
    version: int | None = Field(None, ge=1, le=1_000_000)
    template: Pattern


def checked(model: type[Model], values: Mapping[str, Any], where: str) -> Model:
    """A model of the values that are not None or NaN, or an error that says `where` they were wrong."""
    given = {key: v for key, v in values.items() if v is not None and not (isinstance(v, float) and math.isnan(v))}
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError("\n".join(f"{where}: {problem}" for problem in describe_problems(error)[:20])) from None


def is_a_name(text: str | None) -> bool:
    """Whether it names a compound, and is no placeholder such as `Unknown 12`."""
    return bool(text and not UNNAMED.fullmatch(text.strip()))


def read_template(path: Path, sheet: str | None = None, settings: TableSettings | None = None) -> TemplateFile:
    """Read a .json, .msp or .msl file, or a table."""
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if ".json" in suffixes:
        return _read_json(path, settings)
    peaks = _msp_peaks(path, settings) if suffixes & {".msp", ".msl"} else _table_peaks(path, sheet, settings)
    if not peaks:
        raise InputError(f"{path} lists no peaks.")
    pattern = checked(Pattern, {"source": path.name, "peaks": peaks}, str(path))
    return TemplateFile(format=FORMAT, name=Path(path.name.removesuffix(".gz")).stem, template=pattern)


def read_regions(path: Path, settings: TableSettings | None = None) -> tuple[Area, ...]:
    """Polygons from a table with a row per corner: `region, rt1_min, rt2_s`, and optionally `compound_class`."""
    required, optional = ("region", "rt1_min", "rt2_s"), ("compound_class",)
    aliases = {column: ALIASES[column] for column in (*required[1:], *optional)}
    table = read_table(path, required=required, optional=optional, aliases=aliases, settings=settings)
    times = read_times(with_times(table, "rt1_min", "rt2_s"))
    for notice in times.notices:
        log.warning(notice)
    corners = list(zip(times.rt1_min.tolist(), times.rt2_s.tolist(), strict=True))
    regions: dict[str, dict[str, Any]] = {}
    for row, (name, kind) in enumerate(zip(table.texts("region"), table.texts("compound_class"), strict=True)):
        if name is None or not all(map(math.isfinite, corners[row])):
            raise InputError(f"{table.where(row)}: a corner needs its region, rt1_min and rt2_s.")
        region = regions.setdefault(name, {"region": name, "corners": []})
        region["corners"].append(corners[row])
        if kind and region.setdefault("compound_class", kind) != kind:
            raise InputError(f"{table.where(row)}: region '{name}' already has the class '{region['compound_class']}'.")
    return tuple(checked(Area, region, f"{path}, region '{name}'") for name, region in regions.items())


def write_template(path: Path, name: str, version: int, pattern: Pattern) -> None:
    """Write a template in the format that the suffix names. Only .json holds its regions and period."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        file = TemplateFile(format=FORMAT, name=name, version=version, template=pattern)
        with replacing(path) as draft:
            draft.write_text(file.model_dump_json(exclude_defaults=True) + "\n", "utf-8")
        return
    if suffix == ".msp":
        _write_msp(path, pattern)
    elif suffix in (".csv", ".xlsx"):
        save_table(peaks_frame(pattern), path)
    else:
        raise InputError(f"Cannot write {path}: a template's file ends in .json, .csv, .xlsx or .msp.")
    if pattern.regions:
        log.warning("%s holds the peaks only. A .json file holds the regions too.", path)


def peaks_frame(pattern: Pattern) -> pd.DataFrame:
    """A template's peaks, with spectra as `mz:intensity` pairs."""
    rows = [
        {"number": number}
        | peak.model_dump()
        | {"spectrum": " ".join(f"{mz:.10g}:{intensity:.10g}" for mz, intensity in peak.spectrum) or None}
        for number, peak in enumerate(pattern.peaks, 1)
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys(NUMBERS, float))


def _read_json(path: Path, settings: TableSettings | None) -> TemplateFile:
    try:
        given = json.loads(read_text(path, settings))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON, or is cut short: {error}.") from None
    if not isinstance(given, dict) or given.get("format") != FORMAT:
        raise InputError(f"{path} is no template that this version can read: its 'format' is not '{FORMAT}'.")
    return checked(TemplateFile, given, str(path))


def _table_peaks(path: Path, sheet: str | None, settings: TableSettings | None) -> list[Target]:
    optional = (*TEXTS[1:], *NUMBERS, "spectrum", "number")
    table = read_table(path, required=TEXTS[:1], optional=optional, aliases=ALIASES, sheet=sheet, settings=settings)
    _refuse_too_many(path, len(table))
    if table.further_columns:
        log.warning("%s: these columns are not used: %s.", path, ", ".join(table.further_columns))
    notices: list[str] = []
    table = with_times(table, "rt1_min", "rt2_s")
    table = only_peaks(table, notices) if "rt1" in table else table
    times = read_times(table)
    for notice in (*notices, *times.notices):
        log.warning(notice)
    columns: dict[str, Any] = {name: [text and ESCAPE.sub("", text) for text in table.texts(name)] for name in TEXTS}
    columns |= {"rt1_min": times.rt1_min.tolist(), "rt2_s": times.rt2_s.tolist()}
    columns |= {name: table.numbers(name).tolist() for name in NUMBERS if name not in columns}
    columns["spectrum"] = [parse_spectrum(text, table.where(row)) for row, text in enumerate(table.texts("spectrum"))]
    return _targets(path, columns, [table.where(row) for row in range(len(table))])


def parse_spectrum(text: str | None, where: str) -> list[tuple[float, float]]:
    """`57:999 71:500` as pairs. `where` starts the message if it is not that."""
    cell = text or ""
    try:
        spectrum = spectra.parse_spectrum(cell, with_zeros=True)
    except ValueError:
        raise InputError(f"{where}: '{cell[:40]}' is no spectrum. Write 57:999 71:500.") from None
    return list(zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True))


def _msp_peaks(path: Path, settings: TableSettings | None) -> list[Target]:
    library = read_msp(load(path, settings))
    _refuse_too_many(path, len(library))
    records = _fields_as_table(path, library, settings or DEFAULT_SETTINGS)
    times = read_times(records, advice="write the unit after each time, as in `RT: 12.5 min`")
    # Minutes are what AMDIS and MS-DIAL write, so only another guess is news.
    for notice in times.notices:
        if "suggest minutes" not in notice:
            log.warning(notice)
    columns: dict[str, Any] = {name: library.field(name, MSP_KEYS.get(name, name)) for name in TEXTS[1:]}
    columns |= {"compound": library.names, "retention_index": library.retention_indices.tolist()}
    columns |= {"rt1_min": times.rt1_min.tolist(), "rt2_s": times.rt2_s.tolist()}
    columns |= {
        name: records.numbers(name, below_1000=name != "volume").tolist() for name in NUMBERS if name not in columns
    }
    listed = (library.spectra[index] for index in range(len(library)))
    columns["spectrum"] = [list(zip(each.mz.tolist(), each.intensity.tolist(), strict=True)) for each in listed]
    return _targets(
        path, columns, [f"{path}, record {number} ({name})" for number, name in enumerate(library.names, 1)]
    )


def _fields_as_table(path: Path, library: Library, settings: TableSettings) -> Table:
    """The fields of numbers as columns, with a row per record, so that they are read as any other numbers are."""

    def cells(*keys: str) -> list[str]:
        return [text if text and text not in ("-1", "-1.0") else "" for text in library.field(*keys)]  # MS-DIAL's none.

    # The key may name the unit. It goes with the value, since the records of one file need not agree.
    first_times = [
        next((f"{cell}{unit}" for cell, unit in zip(record, MSP_TIMES.values(), strict=True) if cell), "")
        for record in zip(*map(cells, MSP_TIMES), strict=True)
    ]
    columns = {"rt1": first_times, **{name: cells(name) for name in NUMBERS[3:]}}
    titles = {"rt1": "RT"}
    if any(second_times := cells("rt2_s")):
        columns["rt2"] = second_times
        titles["rt2"] = "rt2_s"
    return Table(str(path), columns, titles, range(1, len(library) + 1), None, settings)


def _targets(path: Path, columns: Mapping[str, Sequence[Any]], places: list[str]) -> list[Target]:
    """The peaks that have a position. `places` says where each is in the file."""
    rows = [{key: values[row] for key, values in columns.items()} for row in range(len(places))]
    is_placed = [not (math.isnan(row["rt1_min"]) and math.isnan(row["retention_index"])) for row in rows]
    if any(is_placed) and not all(is_placed):
        log.warning(
            f"{path}: {is_placed.count(False)} peak(s) have neither a retention time nor an index, and are left out. "
            f"The first is in {places[is_placed.index(False)]}."
        )
    return [
        checked(Target, row | {"compound": row["compound"] if is_a_name(row["compound"]) else None}, place)
        for row, place, has_position in zip(rows, places, is_placed, strict=True)
        if has_position or not any(is_placed)
    ]


def _write_msp(path: Path, pattern: Pattern) -> None:
    names = [peak.compound or f"Unknown {number}" for number, peak in enumerate(pattern.peaks, 1)]
    fields = [{MSP_KEYS.get(key, key): getattr(peak, key) for key in (*TEXTS[1:], *NUMBERS)} for peak in pattern.peaks]
    write_msp(path, names, pattern.spectra(), fields)


def _refuse_too_many(path: Path, count: int) -> None:
    if count > MAX_PEAKS:
        raise InputError(f"{path} lists {count} peaks. A template may have up to {MAX_PEAKS}.")
