"""Picking one run, or one detector, from an export that holds several."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PureWindowsPath

from ..errors import InputError, suggestion

UNNAMED = "unnamed"
# The keys of headings under which each row says to which run, or to which signal, it belongs.
RUN_COLUMNS = ("sample", "samplename", "datafile", "filename", "run", "injectionname")
SIGNAL_COLUMNS = ("source", "signal", "signalname", "signaldescription", "channel", "detector")


class SeveralRunsError(InputError):
    """A file holds several runs, and none of them was named."""

    def __init__(self, file: str, runs: Sequence[str]) -> None:
        self.runs = list(runs)
        super().__init__(
            f"{file} holds {len(runs)} runs: {listed(runs)}. Give each a row of the sample sheet, with its name in "
            "the column `sheet`. `gcxgc new` drafts those rows."
        )


class SeveralDetectorsError(InputError):
    """A file holds the peaks of several detectors, and nothing says which to read."""

    def __init__(self, file: str, channels: Sequence[str]) -> None:
        self.channels = list(channels)
        super().__init__(
            f"{file} holds the peaks of {len(channels)} signals: {listed(channels)}. "
            "Name one in the column `channel` of the sample sheet."
        )


def chosen_run(file: str, names: Iterable[str], sheet: str | None) -> str:
    """The only run among `names`, or the one that `sheet` names, with or without its suffix."""
    runs = {name or UNNAMED: name for name in names}
    if len(runs) == 1:
        return runs.popitem()[1]
    if not sheet:
        raise SeveralRunsError(file, list(runs))
    for spelling in (str, lambda run: PureWindowsPath(run).stem):
        if len(found := [run for run in runs if spelling(run).casefold() == sheet.casefold()]) == 1:
            return runs[found[0]]
    raise InputError(f"{file} has no run '{sheet}'. {suggestion(sheet, runs)}")


def chosen_signal(file: str, names: Iterable[str], channel: str | None, detector: str) -> str:
    """The only signal among `names`, or the one that `channel` names, or else the one of the set-up's detector."""
    signals = {name or UNNAMED: name for name in names}
    if len(signals) == 1:
        return signals.popitem()[1]
    if channel:
        found = [name for name in signals if name.casefold() == channel.casefold()]
        found = found or [name for name in signals if channel.casefold() in name.casefold()]
        if not found:
            raise InputError(f"{file} has no channel '{channel}'. {suggestion(channel, signals)}")
    else:
        pattern = r"\b(TIC|MS|TOF)" if re.search("MS|TOF", detector.upper()) else re.escape(detector.upper())
        found = [name for name in signals if re.search(pattern, name.upper())]
    if len(found) != 1:
        raise SeveralDetectorsError(file, list(signals))
    return signals[found[0]]


def in_one_spelling(labels: Sequence[str]) -> list[str]:
    """Labels that differ only in case or a full stop, as `Live` and `live.` do, all in their commonest spelling."""

    def key(label: str) -> str:
        return unicodedata.normalize("NFKC", label).casefold().rstrip(".")

    counts = Counter(labels)
    commonest = {key(label): label for label, _ in reversed(counts.most_common())}
    spelling = {label: commonest[key(label)] for label in counts}
    return [spelling[label] for label in labels]


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names in quotes, for a message. Of many, the first are given."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(f"'{name[:60]}'" for name in distinct[:most]) + more
