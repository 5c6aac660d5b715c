"""Which internal standards a set-up's calibration runs show to be fit for use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Points
from ...methods.calibration.internal import FEWEST_TO_TELL, internal_standard_rsd_percent
from .injections import Injection

# One that is missing from more of the calibration runs would cost its curves too many levels.
MOST_MISSING_SHARE = 0.25


@dataclass(frozen=True)
class InternalStandard:
    """An internal standard over the calibration runs of a set-up."""

    compound: str
    n_runs: int
    n_found: int
    rsd_percent: float
    is_stable: bool
    is_dropped: bool

    def __str__(self) -> str:
        if self.n_runs - self.n_found > MOST_MISSING_SHARE * self.n_runs:
            return f"{self.compound} (found in {self.n_found} of {self.n_runs} runs)"
        return f"{self.compound} (RSD {self.rsd_percent:.0f}%)"


def check_internal_standards(
    names: Sequence[str], positions: Points, runs: Sequence[Injection], max_rsd_percent: float
) -> list[InternalStandard]:
    """Compare each with the others. An unstable one is dropped if it is clearly at fault, and a stable one remains."""
    volumes = np.array([[run.volume_of(name) for name in names] for run in runs], float)
    batches = np.unique([run.columns.batch or "" for run in runs], return_inverse=True)[1]
    rsd_percent = internal_standard_rsd_percent(volumes, batches, positions)
    n_found = np.isfinite(volumes).sum(axis=0)
    is_present = len(runs) - n_found <= MOST_MISSING_SHARE * len(runs)
    is_stable = is_present & ~(rsd_percent > max_rsd_percent)
    is_at_fault = ~is_stable if is_present.sum() >= FEWEST_TO_TELL else ~is_present
    is_dropped = is_at_fault & is_stable.any()
    facts = zip(names, n_found.tolist(), rsd_percent.tolist(), is_stable.tolist(), is_dropped.tolist(), strict=True)
    return [InternalStandard(name, len(runs), *rest) for name, *rest in facts]


def internal_standard_warnings(checked: Sequence[InternalStandard], named: set[str | None]) -> Iterator[str]:
    """Name the unstable ones. Those in `named` were chosen for a compound in the standards file."""
    if dropped := [str(each) for each in checked if each.is_dropped and each.compound not in named]:
        yield f"unstable internal standards, replaced by the nearest stable one: {', '.join(dropped)}"
    if kept := [str(each) for each in checked if each.is_dropped and each.compound in named]:
        yield f"unstable internal standards, used only where the standards file names them: {', '.join(kept)}"
    if doubtful := [str(each) for each in checked if not each.is_stable and not each.is_dropped]:
        yield f"unstable internal standards, kept since no other is clearly better: {', '.join(doubtful)}"
