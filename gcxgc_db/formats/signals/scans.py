"""What the readers of mass spectra share."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from ...domain.arrays import Floats, Ints
from ...domain.signal import MAX_IONS_PER_SCAN, MAX_MZ, Ions, Signal
from .source import IONS_PER_PIECE, FormatError, ScratchFile

MAX_INTENSITY = 1e36
IONS_PER_PASS = 4 * IONS_PER_PIECE


def pieces(starts: Ints, size: int) -> Iterator[slice]:
    """Runs of consecutive scans whose rising start positions span less than `size`."""
    edges = [*np.flatnonzero(np.diff(starts // size, prepend=-1)).tolist(), len(starts)]
    return (slice(*pair) for pair in pairwise(edges))


def check_scan_sizes(counts: Ints | int) -> None:
    """Refuse a scan past the limit, before anything is allocated for it."""
    if (largest := counts if isinstance(counts, int) else int(counts.max(initial=0))) > MAX_IONS_PER_SCAN:
        raise FormatError(f"it claims {largest:,} ions in one scan, and the limit is {MAX_IONS_PER_SCAN:,}.")


def checked_ions(scan: Ints, mz: Floats, intensity: Floats) -> Ions:
    """Ions whose masses and intensities are possible ones."""
    possible = (mz >= 0) & (mz <= MAX_MZ) & (np.abs(intensity) < MAX_INTENSITY)
    if not possible.all():
        bad = int(np.argmin(possible))
        raise FormatError(
            f"scan {scan[bad] + 1} has an ion of m/z {mz[bad]:g} and intensity {intensity[bad]:g}. "
            f"The file is damaged, or past the limit of m/z {MAX_MZ:,}."
        )
    return Ions(scan, mz, intensity)


def _is_shuffled(times: Floats) -> bool:
    """Sorting mends the clock if scans are out of place. If a time is wrong instead, it leaves a hole."""
    if not np.isfinite(times).all() or (np.diff(times) >= 0).all():
        return False
    steps = np.diff(np.sort(times))
    usual = np.median(steps)
    irregular_before, irregular_after = (np.sum(np.abs(each - usual) > usual / 2) for each in (np.diff(times), steps))
    return bool(np.mean(steps == 0) < 0.01 and irregular_after < irregular_before / 2)


class ScanSpool:
    """Collects scans on disk, for formats in which the trace is known only once every scan has been decoded."""

    def __init__(self) -> None:
        self.times_s: list[float] = []
        self.totals: list[float] = []
        self._waiting: list[tuple[int, Floats, Floats]] = []
        self._waiting_ions = self._pieces = 0
        self._scratch: ScratchFile | None = None

    @property
    def has_ions(self) -> bool:
        """Whether any scan had an ion."""
        return bool(self._pieces or self._waiting)

    def add(self, time_s: float, total: float, mz: Floats, intensity: Floats) -> None:
        """Append one scan."""
        if len(mz):
            self._waiting.append((len(self.totals), mz, intensity))
            self._waiting_ions += len(mz)
        self.times_s.append(time_s)
        self.totals.append(total)
        if self._waiting_ions >= IONS_PER_PIECE:
            self._scratch = self._scratch or ScratchFile()
            ions = self._joined()
            with self._scratch.path.open("ab") as stream:
                for column in (ions.scan, ions.mz, ions.intensity):
                    np.save(stream, column, allow_pickle=False)
            self._waiting, self._waiting_ions, self._pieces = [], 0, self._pieces + 1

    def signal(self) -> Signal:
        """The scans, in the order of their times if these are sound but were written in another."""
        times = np.array(self.times_s)
        totals = np.array(self.totals)
        if not _is_shuffled(times):
            listed = None if np.isnan(times).all() else times
            return Signal(totals, recorded_times_s=listed, ions=self.ions if self.has_ions else None)
        order = np.argsort(times, kind="stable")
        return Signal(
            totals[order],
            recorded_times_s=times[order],
            ions=partial(self._ions_in, order) if self.has_ions else None,
            notices=("its scans are not in the order of their times, and were sorted.",),
        )

    def _ions_in(self, order: Ints) -> Iterator[Ions]:
        """Each pass over the spool gathers the next stretch of scans, which keeps the memory bounded."""
        rank = np.argsort(order)
        counts = sum((np.bincount(rank[piece.scan], minlength=len(rank)) for piece in self.ions()), np.zeros_like(rank))
        for part in pieces(np.cumsum(counts) - counts, IONS_PER_PASS):
            found = []
            for piece in self.ions():
                scan = rank[piece.scan]
                kept = (scan >= part.start) & (scan < part.stop)
                found.append((scan[kept], piece.mz[kept], piece.intensity[kept]))
            scan, mz, intensity = map(np.concat, zip(*found, strict=True))
            if len(by_scan := np.argsort(scan, kind="stable")):
                yield Ions(scan[by_scan], mz[by_scan], intensity[by_scan])

    def ions(self) -> Iterator[Ions]:
        """Every ion, in bounded pieces."""
        if self._scratch:
            with self._scratch.path.open("rb") as stream:
                for _ in range(self._pieces):
                    yield Ions(np.load(stream), np.load(stream), np.load(stream))
        if self._waiting:
            yield self._joined()

    def _joined(self) -> Ions:
        scans, masses, intensities = zip(*self._waiting, strict=True)
        return checked_ions(np.repeat(scans, list(map(len, masses))), np.concat(masses), np.concat(intensities))
