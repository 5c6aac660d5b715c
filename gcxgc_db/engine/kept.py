"""What one stage has read from the archive and later ones need again."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..storage.signals import PackedTrace

# Up to five stages read each signal. This much holds 26 runs of 1.3 million points, which is a paper's study.
# Threads that offer at the same moment may each add one signal more.
MOST_SIGNAL_BYTES = 140_000_000


@dataclass
class Kept:
    """It lasts for one call that processes one study. Nobody may change what it holds."""

    results: dict[tuple[object, int], Any] = field(default_factory=dict)
    """By the function that reads it, and the step. A stage may enter what it has just stored."""
    signals: dict[int, "PackedTrace"] = field(default_factory=dict)
    """By run."""
    has_room: bool = True
    """No signal has been turned away yet."""

    def offer(self, run_id: int, signal: "PackedTrace") -> "PackedTrace":
        """Decode and keep a signal if there is room. Stages take the runs in turn, so making room would not pay."""
        room = MOST_SIGNAL_BYTES - sum(each.n_bytes for each in list(self.signals.values()))  # Threads offer too.
        if signal.n_bytes < room:
            signal = signal.unpacked()
        if signal.n_bytes < room:
            self.signals[run_id] = signal
        else:
            self.has_room = False
        return signal
