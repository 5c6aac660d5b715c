"""Changing a template's pattern. The result is stored as a new version."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...domain.template import Pattern, Target
from ...errors import InputError, suggestion
from ...formats.templates import checked, parse_spectrum

OWN_KEYS = ("description", "modulation_period_s")


def edit_pattern(
    pattern: Pattern,
    values: Mapping[str, Any],
    peak: int | str | None,
    drop: Iterable[int | str],
    add: Iterable[Target],
) -> Pattern:
    """Set values of one peak, or else of the template; drop peaks; add others at the end. An empty value clears."""
    peaks, own = list(pattern.peaks), dict(pattern)
    values = {key: None if value == "" else value for key, value in values.items()}
    if peak is not None:
        if isinstance(values.get("spectrum"), str):
            values["spectrum"] = parse_spectrum(values["spectrum"], f"Peak {peak}")
        index = _find(pattern, peak)
        peaks[index] = checked(Target, dict(peaks[index]) | values, f"Peak {peak}")
    elif unknown := [key for key in values if key not in OWN_KEYS]:
        raise InputError(f"A template has only {' and '.join(OWN_KEYS)} to set. For '{unknown[0]}', give `peak=`.")
    else:
        own |= values
    dropped = {_find(pattern, each) for each in drop}
    own["peaks"] = [*(each for index, each in enumerate(peaks) if index not in dropped), *add]
    return checked(Pattern, own, "The edited template")


def _find(pattern: Pattern, peak: int | str) -> int:
    """The index of a peak that is given by its compound or its number."""
    named = [index for index, each in enumerate(pattern.peaks) if each.compound == peak]
    if len(named) > 1:
        raise InputError(f"Several peaks are named '{peak}'. Give a number: {', '.join(str(i + 1) for i in named)}.")
    if named:
        return named[0]
    if str(peak).isdecimal() and 1 <= int(peak) <= len(pattern.peaks):
        return int(peak) - 1
    hint = suggestion(str(peak), (each.compound for each in pattern.peaks if each.compound))
    raise InputError(f"The template has no peak '{peak}'; they are numbered 1 to {len(pattern.peaks)}. {hint}")
