"""The study file."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, ValidationError, field_validator

from ...errors import InputError
from ...parameters import Method
from ...parameters.base import Parameters
from ...parameters.tables import DEFAULT_SETTINGS, PeakColumns, TableSettings
from ..tables import decode_text, load
from ..toml import parse_toml

MAX_BYTES = 2**22
_QUOTED_PATH = re.compile(r'(?<!")["“„][^"“”\n]*\\[^"“”\n]*\.\w{1,7}["”“](?!")')


def _tidy_name(name: str) -> str:
    if not (name := unicodedata.normalize("NFC", name).replace("\xa0", " ").strip()):
        raise ValueError("it may not be blank")
    if "\0" in name:
        raise ValueError("it may not hold a zero character")
    return name


Text = Annotated[str, AfterValidator(_tidy_name)]
Remark = Annotated[Text | None, BeforeValidator(lambda text: None if text == "" else text)]


class SetupFacts(Parameters):
    """An instrument as it was configured for a while, under `[setups.NAME]`. All studies share it by that name."""

    detector: Text
    """`FID`, `MS`, `ECD` or any other."""
    modulation_period_s: PositiveFloat | None = None
    """Leave it out for 1D GC."""
    rate_hz: PositiveFloat | None = None
    """Points per second. Only used for files that carry no times."""
    phase_shift_s: float = 0.0
    """When the first modulation starts, counted from injection."""
    column1: Remark = None
    """The first-dimension column."""
    column2: Remark = None
    """The second-dimension column."""
    notes: Remark = None
    """Anything else worth keeping, such as the oven programme."""
    peak_columns: PeakColumns = PeakColumns()
    """The names of the columns in this set-up's peak tables, where they are not recognised."""


class StudyFile(Method):
    """The study file: these keys, and one table of parameters per stage. Paths are relative to the file."""

    name: Text
    """The study's name in the archive and in commands."""
    description: Remark = None
    """What the study is about."""
    samples: Text
    """The sample sheet: CSV, TSV or a workbook."""
    samples_sheet: Text | None = None
    """Its sheet, if a workbook has several that fit."""
    standards: Text | None = None
    """The table of standards."""
    standards_sheet: Text | None = None
    """Its sheet, if a workbook has several that fit."""
    reference: Text | None = None
    """The run whose frame all others are aligned to. By default the first sample of the earliest day."""
    positions_in: Text | None = None
    """The run in which the positions of standards and regions were read off. By default the reference."""
    setups: dict[Text, SetupFacts] = Field(default_factory=dict)
    """The set-ups that the sample sheet names. Those that the archive already has may be left out."""
    tables: TableSettings = DEFAULT_SETTINGS
    """How to read what is ambiguous in the study's tables."""

    @field_validator("name")
    @classmethod
    def _no_slash(cls, name: str) -> str:
        if "/" in name:
            raise ValueError("it may not hold '/', which separates a study from its run in study/run")
        return name

    @field_validator("name", "reference", "positions_in", mode="before")
    @classmethod
    def _whole_number_as_name(cls, name: Any) -> Any:
        return str(name) if type(name) is int else name


def read_toml(path: Path) -> dict[str, Any]:
    """A study file's keys, unchecked."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is too large to be a study file, which has at most {MAX_BYTES // 2**20} MB.")
    text = toml_text(path)
    try:
        return parse_toml(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a study file.") from None
    except ValueError as error:
        raise InputError(_explain(path, text, str(error))) from None


def toml_text(path: Path) -> str:
    """A study file's text, as it is parsed."""
    return "\n".join(map(_with_literal_backslashes, _text_of(path).split("\n")))


def _text_of(path: Path) -> str:
    """The encoding that a study file names for its tables holds for the file itself too."""
    content, settings = load(path), DEFAULT_SETTINGS
    if named := re.search(rb"""(?m)^\s*encoding\s*=\s*["']([\w-]+)""", content.data):
        with suppress(ValidationError):
            settings = TableSettings(encoding=named[1].decode())
    return decode_text(content.data, content.name, settings)


def _with_literal_backslashes(line: str) -> str:
    """In "raw\\new.csv" a Windows user means a folder, where TOML would read a line break."""
    if line.lstrip().startswith(("description", "notes")):
        return line
    return _QUOTED_PATH.sub(lambda path: re.sub(r"\\\\?(?!u[0-9a-fA-F]{4})", "/", path[0]), line)


def _explain(path: Path, text: str, error: str) -> str:
    if not (place := re.search(r" \(at line (\d+), column \d+\)", error)):
        return f"{path} is not valid TOML: {error}."
    line = text.split("\n")[int(place[1]) - 1].strip()
    if path.suffix.lower() in (".csv", ".tsv"):
        advice = "Import the study file, which names the sample sheet. `gcxgc new FOLDER` drafts one."
    elif re.search(r"=\s*-?\d+,\d+", line):
        advice = "Numbers have a decimal point here."
    elif "\\" in line:
        advice = "Put text that holds backslashes in 'single quotes'."
    else:
        advice = 'Write key = value, with text in "quotes" and each key once.'
    return f"{path}, line {place[1]}: {error[: place.start()]}: {line[:80]}\n{advice}"
