"""How instruments spell units of time."""

import re

_UNITS = (
    (r"ms|msecs?|milliseconds?", 0.001),
    (r"mins?|minutes?|minuten|minutos", 60.0),
    (r"s|secs?|seconds?|sek|sekunden|secondes", 1.0),
)


def seconds_per_unit(label: str) -> float | None:
    """The length of the unit that a label such as `R.Time (min)`, `RT(ms)` or `time_s` names, if it names one."""
    bracketed = re.findall(r"[(\[](.*?)[)\]]", label)
    # `MS` in `MS time` is a detector, and `S1` a signal.
    rest = label if label.isupper() else label.replace("MS", "")
    words = re.findall(r"[a-z]+(?![a-z\d])", " ".join([*bracketed, rest]).lower())
    return next((seconds for word in words for pattern, seconds in _UNITS if re.fullmatch(pattern, word)), None)
