"""What vendors call the columns of a peak table. Case, spacing and punctuation do not count; earlier names win."""

from functools import lru_cache

from ...parameters.tables import PeakColumns
from ..tables import header_key
from ..tables.header import Wanted

UNMAPPED = PeakColumns()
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
        "retention time {n}d", "ret time {n}", "time {n}", "t{n}", "{ordinal} retention time",
        "x{ordinal} dimension time",  # R puts an X before a heading that starts with a digit.
    )  # fmt: skip
    names = [form.format(n=digit, roman=roman, ordinal=ordinal, word=word) for form in forms]
    return names + _averages([f"rt {digit}", f"rt {digit}d", f"{digit}tr", f"{ordinal} dimension time"])


def _averages(names: list[str]) -> list[str]:
    """What an aligned table calls a feature's time, as in `Med RT1`."""
    words = ("med", "median", "mean", "ave", "avg", "average")
    return [form for name in names for word in words for form in (f"{word} {name}", f"{name} {word}")]


def _with_units(names: list[str]) -> dict[str, float | None]:
    """The key of each name with each unit, and with none, and the seconds in that unit."""
    units: dict[str, float | None] = {**SECONDS_PER_UNIT, "": None}
    keys = list(map(header_key, names))
    return {key + unit: seconds for unit, seconds in units.items() for key in keys}


# GC Image leaves the units out in some versions, but they are always these.
GC_IMAGE_TIMES = {"retentioni": 60.0, "retentionii": 1.0}
# A column that names no dimension holds the only time of 1D GC, or both times of ChromaTOF.
_ONLY_TIME = [
    *("rt", "retention time", "ret time", "r time", "apex rt", "retention", "time"),
    *("component rt", "peak rt", "row retention time", "reten time", "center x"),
    *_averages(["rt", "retention time"]),
]
FIRST_TIMES = _with_units(_dimension("1", "i", "1st", "first")) | _with_units(_ONLY_TIME)
SECOND_TIMES = _with_units(_dimension("2", "ii", "2nd", "second"))

AREAS = ["area", "peak area", "total area", "quant area", "tic area", "area (counts)", "area (pA*s)", "area (Ab*s)"]
AREAS += ["component area", "corr. area"]
SPELLINGS = {
    "rt1": list(FIRST_TIMES),
    "rt2": list(SECOND_TIMES),
    "volume": ["blob volume", "peak volume", "volume (TIC)"],
    "area": AREAS,
    "height": ["peak value", "peak height", "height (counts)", "height (pA)", "component height"],
    "width1_min": ["fwhm 1 (min)", "fwhm i (min)"],
    "width2_s": ["fwhm 2 (s)", "fwhm ii (sec)", "fwhh (s)", "fwhm (s)", "full width at half height"],
    "snr": ["s/n", "peak s/n", "signal to noise", "quant s/n"],
    "compound name": ["name", "reported name", "compound", "peak name", "analyte", "metabolite name"],
    "spectrum": ["spectra", "mass spectrum", "peak true spectrum", "ei spectrum"],
}
# Where each key of `peak_columns` goes.
MAPPED = {"rt1_min": "rt1", "rt1_s": "rt1", "rt2_s": "rt2", "rt2_min": "rt2", "name": "compound name"}


def mapped_columns(mapping: PeakColumns) -> dict[str, str]:
    """For each column that a user has named, that name."""
    return {MAPPED.get(key, key): title for key, title in mapping.model_dump(exclude_none=True).items()}


@lru_cache(16)
def wanted_columns(mapping: PeakColumns) -> Wanted:
    """All names of each column, best first. One that a user has given is the only one."""
    mapped = mapped_columns(mapping)
    known = {column: [column, *others] for column, others in SPELLINGS.items()}
    known |= {"rt1": SPELLINGS["rt1"], "rt2": SPELLINGS["rt2"]}
    known |= {column: [title] for column, title in mapped.items()}
    in_any_unit = [column for column in ("area", "height") if column not in mapped]
    return Wanted(known, list(dict.fromkeys(["rt1", *mapped])), in_any_unit, unlike=["Spectrum #", "Spectrum#"])
