"""What vendors call the columns of a peak table. Case, spacing and punctuation do not count; earlier names win."""

from ...parameters.tables import PeakColumns
from ..tables import header_key

SECONDS_PER_UNIT = {
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec"), 0.001),
    "minsec": 1.0,  # As in 11:15.00.
}


def _dimension(digit: str, roman: str, ordinal: str, word: str) -> list[str]:
    forms = (
        "retention {roman}", "{ordinal} dimension time", "{ordinal} dimension retention time", "{ordinal} dimension rt",
        "{ordinal} dim time", "{ordinal} dim rt", "{ordinal} rt", "{word} dimension time",
        "{word} dimension retention time", "rt {n}", "rt {n}d", "rt {roman}", "{n}d rt", "{n}d retention time",
        "{n}d time", "{n}tr", "tr {n}", "{n} rt", "retention {n}", "retention time {n}", "retention time {roman}",
        "retention time {n}d", "ret time {n}", "time {n}", "t{n}",
    )  # fmt: skip
    return [form.format(n=digit, roman=roman, ordinal=ordinal, word=word) for form in forms]


def _with_units(names: list[str]) -> dict[str, float | None]:
    """The key of each name with each unit, and with none, and the seconds in that unit."""
    units: dict[str, float | None] = {**SECONDS_PER_UNIT, "": None}
    return {header_key(name) + unit: seconds for unit, seconds in units.items() for name in names}


# GC Image leaves the units out in some versions, but they are always these.
GC_IMAGE_TIMES = {"retentioni": 60.0, "retentionii": 1.0}
# A column that names no dimension holds the only time of 1D GC, or both times of ChromaTOF.
FIRST_TIMES = _with_units(_dimension("1", "i", "1st", "first")) | _with_units(
    ["rt", "retention time", "ret time", "r time", "apex rt", "retention", "time"]
)
SECOND_TIMES = _with_units(_dimension("2", "ii", "2nd", "second"))

AREAS = ["area", "peak area", "total area", "quant area", "tic area", "area (counts)", "area (pA*s)", "area (Ab*s)"]
SPELLINGS = {
    "rt1": list(FIRST_TIMES),
    "rt2": list(SECOND_TIMES),
    "volume": ["blob volume", "peak volume", "volume (TIC)"],
    "area": AREAS,
    "height": ["peak value", "peak height", "height (counts)", "height (pA)"],
    "width1_min": ["fwhm 1 (min)", "fwhm i (min)"],
    "width2_s": ["fwhm 2 (s)", "fwhm ii (sec)", "fwhh (s)", "fwhm (s)", "full width at half height"],
    "snr": ["s/n", "peak s/n", "signal to noise", "quant s/n"],
    "compound name": ["name", "reported name", "compound", "peak name", "analyte"],
    "spectrum": ["spectra", "mass spectrum", "peak true spectrum"],
}
RUN_COLUMNS = ("sample", "samplename", "datafile", "filename", "run")
# Where each key of `peak_columns` goes.
MAPPED = {"rt1_min": "rt1", "rt1_s": "rt1", "rt2_s": "rt2", "name": "compound name"}


def mapped_columns(mapping: PeakColumns) -> dict[str, str]:
    """For each column that a user has named, that name."""
    return {MAPPED.get(key, key): title for key, title in mapping.model_dump(exclude_none=True).items()}


def spellings(mapping: PeakColumns) -> dict[str, list[str]]:
    """All names of each column, best first. One that a user has given is the only one."""
    known = {column: [column, *others] for column, others in SPELLINGS.items()}
    known["rt1"], known["rt2"] = SPELLINGS["rt1"], SPELLINGS["rt2"]
    return known | {column: [title] for column, title in mapped_columns(mapping).items()}
