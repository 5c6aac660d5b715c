"""How instruments spell units of time."""

import re

_UNITS = (
    (r"ms|msecs?|milliseconds?", 0.001),
    (r"mins?|minutes?|minuten|minutos", 60.0),
    (r"s|secs?|seconds?|sek|sekunden|secondes", 1.0),
)


def seconds_per_unit(label: str) -> float | None:
    """The length of the unit that a label such as `R.Time (min)`, `RT(ms)` or `time_s` names, if it names one."""
    words = re.findall(r"[a-z]+", label.lower())
    return next((seconds for word in words for pattern, seconds in _UNITS if re.fullmatch(pattern, word)), None)
