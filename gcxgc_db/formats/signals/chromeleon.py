"""Chromeleon's text export of one channel: facts about the injection, and then times, steps and values."""

import re
from dataclasses import replace

from ...domain.signal import Signal
from ...parameters.tables import TableSettings
from ..tables import numbers_in
from ..tables.dates import parse_stamp
from .plain import plain_signals
from .source import cut_short

_DATA = re.compile(r"^(?:Chromatogram|Raw) Data:[\t,; ]*\n", re.MULTILINE)
_FACT = re.compile(r"^([^\t;\n]+)[\t;]([^\t;\n]+)", re.MULTILINE)


def is_chromeleon(top: str) -> bool:
    """Whether text that starts so is this export."""
    return _DATA.search(top) is not None


def read_chromeleon(text: str, name: str, settings: TableSettings, _run: str | None) -> list[Signal]:
    """The channel, with the facts above it as its metadata. Its values need no scaling."""
    preamble, data = _DATA.split(text, maxsplit=1)
    facts = {key.strip(): value.strip() for key, value in _FACT.findall(preamble)}
    signals = plain_signals(numbers_in("\n" * (preamble.count("\n") + 1) + data, name, settings))
    claimed = re.sub(r"\D", "", facts.get("Data Points", ""))
    if claimed and int(claimed) > len(signals[0].values) + 1:
        raise cut_short(f"it has {len(signals[0].values):,} of {int(claimed):,} points")
    stamp = facts.get("Inject Time") or f"{facts.get('Injection Date', '')} {facts.get('Injection Time', '')}"
    acquired = parse_stamp(stamp, settings.date_order)
    return [
        replace(signal, metadata=facts, acquired=acquired, layout=replace(signal.layout, name="a Chromeleon export"))
        for signal in signals
    ]
