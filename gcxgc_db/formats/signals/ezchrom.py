"""EZChrom's ASCII export: a header with a value per channel, and then each channel's counts, one after the other."""

import re

import numpy as np

from ...domain.files import Layout
from ...domain.signal import Signal
from ...parameters.tables import TableSettings
from ..parts import listed
from ..tables import numbers_in
from ..tables.dates import parse_stamp
from ..tables.numbers import any_number
from .conventions import seconds_per_unit
from .source import FormatError, cut_short

_LINE = re.compile(r'"?(?P<key>[A-Za-z][^:\n]*):"?(?P<separator>[\t,;]?)(?P<values>.*)\n+')
STAMP = "Acquisition Date and Time"
DESCRIPTIVE = ("Version", "Maxchannels", "Sample ID", "Data File", "Method", "User Name", STAMP)
PER_CHANNEL = (
    *("Sampling Rate", "Total Data Points"),
    *("X Axis Title", "X Axis Multiplier", "Y Axis Title", "Y Axis Multiplier"),
)
# The multiplier that turns seconds into minutes is written as 0.016667.
MULTIPLIER_ROUNDING = 1e-3


def is_ezchrom(top: str) -> bool:
    """Whether text that starts so is this export."""
    return "Sampling Rate:" in top and "Total Data Points:" in top


def read_ezchrom(text: str, name: str, settings: TableSettings, _run: str | None) -> list[Signal]:
    """Each channel that has points, scaled by its multiplier."""
    header: dict[str, list[str]] = {}
    text = text.lstrip()
    position = 0
    while line := _LINE.match(text, position):
        values = line["values"].split(line["separator"] or None)
        header[line["key"]] = [value.strip('" ') for value in values if value.strip('" ')]
        position = line.end()
    counts = [int(count) for count in _numbers(header, "Total Data Points", None)]
    rates_hz = _numbers(header, "Sampling Rate", len(counts))
    block = numbers_in("\n" * text.count("\n", 0, position) + text[position:], name, settings)
    if len(block.values) < sum(counts):
        raise cut_short(f"it has {len(block.values):,} of {sum(counts):,} points")
    if block.values.size != sum(counts) or min(counts) < 0 or block.above:
        raise FormatError(f"its header announces {sum(counts):,} points, but other lines follow it too.")
    notices = block.notices
    if unknown := [key for key in header if key not in (*DESCRIPTIVE, *PER_CHANNEL)]:
        notices = [*notices, f"these lines of its header were not understood: {listed(unknown)}."]
    metadata = {key: " ".join(header[key]) for key in DESCRIPTIVE if header.get(key)}
    multipliers = _numbers(header, "Y Axis Multiplier", len(counts))
    units = header.get("Y Axis Title", [])
    signals: list[Signal] = []
    for index, values in enumerate(np.split(block.values[:, 0], np.cumsum(counts)[:-1])):
        if len(values):
            signal = Signal(
                values * multipliers[index],
                interval_s=_time_scale(header, index, len(counts)) / rates_hz[index],
                channel=f"Channel {index + 1}" if len(counts) > 1 else None,
                unit=units[index] if len(units) == len(counts) else None,
                acquired=parse_stamp(metadata.get(STAMP, ""), settings.date_order),
                metadata=metadata,
                notices=() if signals else tuple(notices),
                layout=Layout("an EZChrom export"),
            )
            signals.append(signal)
    return signals


def _numbers(header: dict[str, list[str]], key: str, channels: int | None) -> list[float]:
    """A line's number for each channel, without the unit that may follow them."""
    numbers = [number for value in header.get(key, []) if (number := any_number(value)) is not None]
    if not numbers or channels not in (None, len(numbers)):
        raise FormatError(f"the line '{key}' of this EZChrom export is missing, or lacks one number for each channel.")
    return numbers


def _time_scale(header: dict[str, list[str]], index: int, channels: int) -> float:
    """The X multiplier turns a point's number over the rate into the unit of the axis, so this is normally 1."""
    titles = header.get("X Axis Title", [])
    if "X Axis Multiplier" not in header or len(titles) != channels or not (unit_s := seconds_per_unit(titles[index])):
        return 1.0
    scale = _numbers(header, "X Axis Multiplier", channels)[index] * unit_s
    return 1.0 if abs(scale - 1) < MULTIPLIER_ROUNDING else scale
