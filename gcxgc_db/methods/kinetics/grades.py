"""How far each DT50 can be trusted, in one word and with a reason."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...domain.arrays import Floats, Mask
from .departures import DEPARTURES
from .fits import Fits, resolved_range
from .observations import Observations

# A DT50 counts as right within this factor.
TOLERANCE = 1.2
RELIABLE_REASON = "the 95% interval lies within 20%"


@dataclass(frozen=True)
class Grades:
    """One element per series."""

    grade: NDArray[Any]
    """`reliable`, `indicative` or `unreliable`."""
    reason: NDArray[Any]

    @classmethod
    def of(cls, faults: Mapping[str, Mask], doubts: Mapping[str, Mask]) -> Self:
        """Any fault makes a DT50 unreliable, and any doubt indicative. The first that applies is the reason.

        Args:
            faults: For each reason, the series that it applies to.
            doubts: Likewise.
        """
        conditions = [*faults.values(), *doubts.values()]
        grades = ["unreliable"] * len(faults) + ["indicative"] * len(doubts)
        grade = np.select(conditions, grades, "reliable")
        reason = np.select(conditions, [*faults, *doubts], RELIABLE_REASON)
        return cls(grade.astype(object), reason.astype(object))


def interval_ratio(fits: Fits, observed: Observations) -> Floats:
    """The upper limit of each 68% interval over its lower, within what the sampling resolves; NaN without one."""
    return _resolved(fits.ci_high_days, fits, observed) / _resolved(fits.ci_low_days, fits, observed)


def doubts_about_fits(fits: Fits, observed: Observations, alternative: Fits) -> dict[str, Mask]:
    """What keeps a DT50 from being reliable, going by its series alone.

    Args:
        fits: The fits that stand for the series.
        observed: The series.
        alternative: What `find_departures` gave for them.

    Returns:
        For each reason, the series that it applies to, with the most telling reason first.
    """
    dt50 = _resolved(fits.dt50_days, fits, observed)

    def is_within_tolerance(days: Floats) -> Mask:
        ratio = _resolved(days, fits, observed) / dt50
        return np.asarray((ratio <= TOLERANCE) & (ratio >= 1 / TOLERANCE))

    differs = ~is_within_tolerance(alternative.dt50_days)
    is_wide = ~(is_within_tolerance(fits.ci95_low_days) & is_within_tolerance(fits.ci95_high_days))
    return {
        **{
            f"a {name} gives another DT50": (alternative.model == model) & differs for model, name in DEPARTURES.items()
        },
        "there is no scatter to judge it by": np.isnan(fits.ci95_low_days),
        "overlapping peaks could move it by over 20%": is_wide & (fits.lent_share > 1 / 2),
        "the scatter about the curve could move it by over 20%": is_wide,
    }


def _resolved(days: Floats, fits: Fits, observed: Observations) -> Floats:
    """Beyond what the sampling resolves, all DT50s are quoted alike, so they are compared as equal."""
    shortest, longest = resolved_range(fits, observed)
    return np.clip(days, shortest, np.where(longest > 0, longest, np.nan))
