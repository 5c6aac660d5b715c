"""Tables in which a column of text says to which run, or to which channel, each row belongs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...domain.signal import Signal
from ..parts import RUN_COLUMNS, SIGNAL_COLUMNS, UNNAMED, chosen_run, in_one_spelling
from ..tables import NumberBlock, header_key
from .columns import FEWEST_POINTS
from .plain import plain_signals, with_units_in_header


def stacked_signals(block: NumberBlock, file: str, sheet: str | None) -> list[Signal]:
    """The channels of the only run in a block, or of the one that `sheet` names."""
    runs = _split(with_units_in_header(block) if block.texts else block, RUN_COLUMNS)
    channels = _split(runs[chosen_run(file, runs, sheet)], SIGNAL_COLUMNS)
    if len(channels) == 1:
        return plain_signals(*channels.values())
    return [
        replace(signal, channel=f"{name or UNNAMED} {signal.channel or ''}".strip())
        for name, rows in channels.items()
        for signal in plain_signals(rows)
    ]


def _split(block: NumberBlock, keys: Sequence[str]) -> dict[str, NumberBlock]:
    """The rows under each name in the first column that has one of these headings and names several traces."""
    for position, cells in block.texts.items():
        if header_key(block.above[-1][position]) not in keys:
            continue
        rows = defaultdict(list)
        name = ""
        for row, cell in enumerate(in_one_spelling(cells) if keys is SIGNAL_COLUMNS else cells):
            name = cell or name  # A name may stand only in the first of its rows.
            rows[name].append(row)
        if 1 < len(rows) <= len(cells) / FEWEST_POINTS:
            rest = replace(block, texts={at: column for at, column in block.texts.items() if at != position})
            return {name: rest.take(own) for name, own in rows.items()}
    return {"": block}
