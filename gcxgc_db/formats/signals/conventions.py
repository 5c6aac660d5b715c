"""How instruments spell units of time, and dates."""

import re
from contextlib import suppress
from datetime import datetime

_UNITS = (
    (r"ms|msecs?|milliseconds?", 0.001),
    (r"mins?|minutes?|minuten|minutos", 60.0),
    (r"s|secs?|seconds?|sek|sekunden|secondes", 1.0),
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = r"[ ,T]+(\d{1,2}):(\d\d)(?::(\d\d))?\s*([ap]m)?\s*([+-]\d{4})?"


def seconds_per_unit(label: str) -> float | None:
    """The length of the unit that a label such as `R.Time (min)`, `RT(ms)` or `time_s` names, if it names one."""
    words = re.findall(r"[a-z]+", label.lower())
    return next((seconds for word in words for pattern, seconds in _UNITS if re.fullmatch(pattern, word)), None)


def parse_stamp(text: str) -> datetime | None:
    """A time stamp, with its zone if it has one. None if it is unreadable, or ambiguous as 03/04/2021 is."""
    text = text.strip()
    with suppress(ValueError, OverflowError):
        if andi := re.fullmatch(r"(\d{8})(\d{6})\s*([+-]\d{4})?", text):
            text = f"{andi[1]}T{andi[2]}{andi[3] or ''}"
        elif spelled := re.fullmatch(rf"(\d{{1,4}})[-/. ]+(\w+)[-/. ]+(\d{{1,4}}){_CLOCK}", text.lower()):
            text = _as_iso(*spelled.groups(""))
        stamp = datetime.fromisoformat(text)
        return stamp if 1950 < stamp.year < 2200 else None
    return None


def _as_iso(*parts: str) -> str:
    day, month, year, hour, minute, second, half, zone = parts
    if len(day) == 4:
        year, day = day, year
    elif month.isdigit() and int(month) > 12:
        day, month = month, day
    elif month.isdigit() and int(day) <= 12 and int(day) != int(month):
        raise ValueError("The order of day and month is unknown.")
    full_year = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 70 else 2000)
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    return f"{full_year}-{number:02}-{int(day):02}T{hours:02}:{minute}:{second or '00'}{zone}"
