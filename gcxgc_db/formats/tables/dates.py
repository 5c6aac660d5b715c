"""Dates and times as people and instruments write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

from ...parameters.tables import how_to_set
from .numbers import tidy

DATE_ADVICE = how_to_set("date_order", "dmy", "mdy")
# How the months start in English, German, French, Spanish, Italian, Dutch and the Scandinavian languages.
MONTHS = (
    "jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei|maj", "jun|juin|giu",
    "jul|juil|lug", "aug|aoû|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|déc|dic|des",
)  # fmt: skip
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
# An instrument whose clock was never set writes zeros, or a year such as 1900.
PLAUSIBLE_YEARS = range(1951, 2200)

_CLOCK = re.compile(
    r"(?:T|,? +)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? *(?:(?P<half>[ap])\.?m\.?)?"
    r" *(?P<zone>Z|(?:UTC|GMT)?(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?|UTC|GMT)?$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(?P<day>\d{8})(?:T?(?P<clock>(?:\d\d){1,3}) *(?P<zone>Z|[+-]\d{4})?)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?")
_DOTTED = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)")
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)\b")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,})"
_NAMED = [
    re.compile(rf"(?:[^\W\d]+,? )?{first}[-/., ]*{second}[-/., ]+(?P<year>\d{{4}}|\d\d)")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]


def date_order(cells: Iterable[str], setting: str | None) -> str:
    """Whether a column's dates start with the day. It raises a ValueError that says why, if that cannot be known."""
    proofs: dict[str, str] = {}
    ambiguous = None
    for cell in cells:
        if match := _EITHER_ORDER.match(tidy(cell)):
            first, second = int(match[1]), int(match[2])
            if (first > 12) != (second > 12):
                proofs.setdefault("dmy" if first > 12 else "mdy", cell)
            elif first != second and first <= 12:
                ambiguous = ambiguous or cell
    if len(proofs) == 2:
        raise ValueError(f"'{proofs['dmy']}' starts with the day, but '{proofs['mdy']}' with the month.")
    if ambiguous and not proofs and not setting:
        raise ValueError(f"'{ambiguous}' can start with the day or with the month. {DATE_ADVICE}")
    return next(iter(proofs), setting or "dmy")


def parse_date(cell: str, order: str, time_zone: str | None) -> datetime | None:
    """A cell as UTC without a zone, to the second; None if it is no date. A day without a time stays that day."""
    with suppress(ValueError, OverflowError):
        moment = _as_written(tidy(cell), order)
        return in_utc(moment, time_zone) if isinstance(moment, datetime) else datetime.combine(moment, time())
    return None


def parse_stamp(text: str, order: str | None = None) -> datetime | None:
    """An instrument's time stamp, with its zone if it has one. None if it is unreadable, or its order is unknown."""
    with suppress(ValueError, OverflowError):
        moment = _as_written(tidy(text.strip()), date_order([text.strip()], order))
        stamp = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        return stamp if stamp.year in PLAUSIBLE_YEARS else None
    return None


def in_utc(moment: datetime, time_zone: str | None) -> datetime:
    """A moment as UTC without a zone. One that names no zone is in `time_zone`, or else in UTC."""
    if moment.tzinfo is None and time_zone:
        from zoneinfo import ZoneInfo

        moment = moment.replace(tzinfo=ZoneInfo(time_zone))
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _as_written(text: str, order: str) -> date | datetime:
    """A day, or a moment with the zone that it names. Anything else raises a ValueError."""
    # Unix time has ten digits too, but none that starts with 19 or 20 lies before March 2030.
    if re.fullmatch(r"(?!19|20)\d{10}|\d{13}", text):
        return datetime.fromtimestamp(int(text[:10]), UTC)
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # A spreadsheet's count of days, from 1954 on.
        moment = SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
        return moment.date() if text.isdigit() else moment
    if compact := _COMPACT.fullmatch(text):
        if not compact["clock"]:
            return date.fromisoformat(compact["day"])
        return datetime.fromisoformat(f"{compact['day']}T{compact['clock']}{compact['zone'] or ''}")
    if not (clock := _CLOCK.search(text)):
        return _day(text, order)
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    zone = timezone(-offset if clock["sign"] == "-" else offset) if clock["zone"] else None
    time_of_day = time(hour, int(clock["minute"]), int(clock["second"] or 0), tzinfo=zone)
    return datetime.combine(_day(text[: clock.start()], order), time_of_day)


def _day(text: str, order: str) -> date:
    if match := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, match.groups()))
    if match := _DOTTED.fullmatch(text) or _EITHER_ORDER.fullmatch(text):
        day, month = (match[1], match[2]) if "." in text or order == "dmy" else (match[2], match[1])
        return date(_year(match[3]), int(month), int(day))
    for pattern in _NAMED:
        if match := pattern.fullmatch(text.lower()):
            for number, starts in enumerate(MONTHS, 1):
                if re.match(starts, match["month"]):
                    return date(_year(match["year"]), number, int(match["day"]))
    raise ValueError(text)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)
