"""What a tracker takes, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from ...domain.arrays import Floats, Ints, Mask, Points
from ...domain.peaks import Peaks
from ...domain.spectra import Spectra
from ..alignment.transform import Transform
from ..signal.prepared import RawSignal

NO_PEAK = -1


class Status(IntEnum):
    """How a group was measured in a run."""

    NOT_COVERED = 0
    BELOW_LIMIT = 1
    REINTEGRATED = 2
    DETECTED = 3
    AMBIGUOUS = 4


def no_spectra() -> None:
    """Stands for the spectra of a run that has none."""


@dataclass(frozen=True)
class AlignedRun:
    """A run's peaks at their raw positions, with its way into the reference frame."""

    peaks: Peaks
    transform: Transform
    scatter: Floats
    """The standard deviation of aligned positions in both dimensions; NaN where unknown."""
    setup: str
    period_s: float | None
    is_blank: bool = False
    is_reference: bool = False
    signal: Callable[[], RawSignal] | None = None
    """None for a peak table. Signals and spectra are read when needed, and not kept."""
    spectra: Callable[[], Spectra | None] = no_spectra

    @cached_property
    def aligned(self) -> Points:
        """Its peaks' positions in the reference frame."""
        return self.transform.forward(self.peaks.points)

    @cached_property
    def smallest_volume(self) -> float:
        """The limit of a peak table, the paper's TMAL."""
        positive = self.peaks.volume[self.peaks.volume > 0]
        return float(positive.min()) if positive.size else np.nan


@dataclass(frozen=True)
class Tracks:
    """Groups in the reference frame. Matrices have a row per group and a column per run."""

    points: Points
    widths: Points
    """At half height."""
    purity: Floats
    atlas_index: Ints
    """Which of the atlas's constituents a group is, or −1."""
    members: Ints
    """The index of the group's peak among the run's, or NO_PEAK."""
    status: Ints
    raw_points: Floats
    """Shape (groups, runs, 2): where it was measured or looked for."""
    volume: Floats
    limit: Floats
    certainty: Floats
    """How sure it is that each member belongs to its group; NaN where there is no peak, or it is not known."""
    volume_sd: Floats
    lent: Floats
    """The random and the systematic error of a fitted volume; see `Measurement`. NaN for a table's."""

    @classmethod
    def unmeasured(cls, points: Points, widths: Points, members: Ints) -> Self:
        """Groups whose measurements are still to be entered."""
        return cls(
            points=points,
            widths=widths,
            purity=np.full(len(points), np.nan),
            atlas_index=np.full(len(points), -1),
            members=members,
            status=np.zeros(members.shape, np.int8),
            raw_points=np.full((*members.shape, 2), np.nan),
            **{name: np.full(members.shape, np.nan) for name in ("volume", "limit", "certainty", "volume_sd", "lent")},
        )

    def enter_table(self, column: int, run: AlignedRun, ambiguous: Mask) -> None:
        """Take a run's volumes from its peak table. An absent peak counts as half of the table's smallest."""
        found = self.members[:, column] != NO_PEAK
        peaks = self.members[found, column]
        self.status[:, column] = np.select([found, ambiguous], [Status.DETECTED, Status.AMBIGUOUS], Status.BELOW_LIMIT)
        self.limit[:, column] = run.smallest_volume
        self.volume[found, column] = run.peaks.volume[peaks]
        self.raw_points[found, column] = run.peaks.points[peaks]
        self.volume[~found & ~ambiguous, column] = run.smallest_volume / 2
        self.raw_points[~found, column] = run.transform.inverse(self.points[~found])

    def take(self, rows: Ints) -> Self:
        """Some of the groups."""
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def joined(self, others: Self) -> Self:
        """These groups, and then others in the same runs."""
        return type(self)(**{name: np.concatenate([values, vars(others)[name]]) for name, values in vars(self).items()})

    def merged(self, into: Ints) -> Self:
        """The same rows, with each group added to the one that `into` names, which is itself for most.

        Volumes add up, except for stand-ins for what is below the limit. The largest part gives peak and position.
        """
        tracks = self.take(np.arange(len(into)))
        columns = np.arange(self.status.shape[1])
        for whole in np.unique(into[into != np.arange(len(into))]):
            parts = self.take(np.flatnonzero(into == whole))
            clear = np.isin(parts.status, [Status.REINTEGRATED, Status.DETECTED])
            unknown = np.isin(parts.status, [Status.NOT_COVERED, Status.AMBIGUOUS])
            # Where parts overlap, one that a run cannot resolve is inside the volume of one that it can.
            overlap = not (np.ptp(parts.points, axis=0) > 2 * parts.widths.max(axis=0)).any()
            incomplete = unknown.any(axis=0) & ~(overlap & clear.any(axis=0))
            status = np.where(unknown, Status.NOT_COVERED, parts.status).max(axis=0)
            total = np.where(clear.any(axis=0), np.where(clear, parts.volume, 0).sum(axis=0), parts.volume.max(axis=0))
            tracks.status[whole] = np.where(incomplete & parts.status.any(axis=0), Status.AMBIGUOUS, status)
            tracks.volume[whole] = np.where(incomplete, np.nan, total)
            size = np.nan_to_num(parts.volume)
            # A part with a detected peak goes before any without.
            precedence = np.where(parts.members == NO_PEAK, size, size + size.max() + 1)
            largest = precedence.argmax(axis=0), columns
            tracks.members[whole] = parts.members[largest]
            tracks.raw_points[whole] = parts.raw_points[largest]
            tracks.volume_sd[whole] = np.sqrt((parts.volume_sd**2).sum(axis=0))
            tracks.lent[whole] = parts.lent.sum(axis=0)
            tracks.certainty[whole] = parts.certainty[largest]
            tracks.limit[whole] = np.fmax.reduce(parts.limit)
            tracks.purity[whole] = np.nan
        return tracks
