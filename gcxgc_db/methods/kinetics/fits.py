"""The results of kinetic fits, and how they are quoted."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...domain.arrays import Floats, Ints, Mask
from .curves import PARAMETERS
from .observations import Observations

STATUSES = {
    "ok": None,
    "first_order": "the model fits no better than first order, whose results are given",
    "no_decay": "the values do not fall, or the curve never reaches half",
    "too_fast": "nothing is left on the second day, so the DT50 is only known to be short",
    "ill_defined": "the data do not determine this model's DT50",
    "not_converged": "the search for the best fit did not converge",
    "too_few_days": "there are fewer days than the model has parameters",
    "no_signal": "the values are not above zero",
}
FAILURES = ("ill_defined", "not_converged", "too_few_days", "no_signal")
# Booth et al. resolve 1 day with their second sample on day 3.
RESOLVED_HALF_LIVES = 3


@dataclass(frozen=True)
class Fits:
    """One element per series. NaN is unknown, and an infinite time is never reached."""

    model: NDArray[Any]
    status: NDArray[Any]
    """A key of `STATUSES`."""
    initial: Floats
    """The fitted value on day 0."""
    parameters: Floats
    """Shape (series, `PARAMETERS`); NaN for those that the model does not have."""
    dt50_days: Floats
    dt90_days: Floats
    ci_low_days: Floats
    ci_high_days: Floats
    ci95_low_days: Floats
    ci95_high_days: Floats
    lent_share: Floats
    """The share of the DT50's variance that is owed to neighbouring peaks."""
    chi2_error_percent: Floats
    aic: Floats
    rms_residual: Floats
    n_values: Ints

    @classmethod
    def empty(cls, model: str | None, status: NDArray[Any], observed: Observations) -> Self:
        """Fits that have no result, or none yet."""
        count = len(observed)
        unknown = {field.name: np.full(count, np.nan) for field in fields(cls)}
        known: dict[str, NDArray[Any]] = {
            "model": np.full(count, model, object),
            "status": status.astype(object),
            "parameters": np.full((count, len(PARAMETERS)), np.nan),
            "n_values": observed.count.sum(axis=1).astype(int),
        }
        return cls(**unknown | known)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The fits of several batches of series."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, which: Ints | Mask) -> Self:
        """The fits of some series."""
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def put(self, which: Ints | Mask, others: Self) -> None:
        """Overwrite the fits of some series."""
        for field in fields(self):
            getattr(self, field.name)[which] = getattr(others, field.name)

    @property
    def intervals(self) -> tuple[Floats, Floats]:
        """The lower and the upper limits, as `with_intervals` takes them."""
        low = np.column_stack([self.ci_low_days, self.ci95_low_days])
        return low, np.column_stack([self.ci_high_days, self.ci95_high_days])

    def with_intervals(self, low: Floats, high: Floats) -> Self:
        """With the limits of the 68% and the 95% interval, each of shape (series, 2)."""
        return replace(
            self, ci_low_days=low[:, 0], ci_high_days=high[:, 0], ci95_low_days=low[:, 1], ci95_high_days=high[:, 1]
        )

    def columns(self) -> dict[str, NDArray[Any]]:
        """What tables hold of a fit, under their names, but for the initial value."""
        names = [field.name for field in fields(self) if field.name not in ("initial", "parameters", "lent_share")]
        return {name: getattr(self, name) for name in names} | dict(zip(PARAMETERS, self.parameters.T, strict=True))


def is_failure(fits: Fits) -> Mask:
    """Which fits have no DT50 to rely on."""
    return np.asarray(np.any([fits.status == status for status in FAILURES], axis=0))


def resolved_range(fits: Fits, observed: Observations) -> tuple[Floats, Floats]:
    """The shortest and the longest DT50, in days, that the sampling of each series can tell."""
    # Only first order has the same half-life from any day on.
    is_first_order = (fits.model == "sfo") | (fits.status == "first_order")
    origin = np.where(is_first_order, 0, observed.first_day)
    return observed.first_gap_days / RESOLVED_HALF_LIVES, origin + observed.span_days


def reported(fits: Fits, observed: Observations) -> list[str | None]:
    """Each DT50 as it should be quoted: `5.3`, `<1` if the sampling does not resolve it, `>64` past the last day."""
    rows = np.column_stack([fits.dt50_days, *resolved_range(fits, observed)]).tolist()
    return [None if failed else _quote(*row) for row, failed in zip(rows, is_failure(fits), strict=True)]


def _quote(dt50: float, shortest: float, longest: float) -> str:
    if dt50 > longest:
        return f">{longest:g}"
    if dt50 < shortest:
        return f"<{float(f'{shortest:.2g}'):g}"
    return f"{dt50:.1f}" if dt50 >= 1 else f"{dt50:.2g}"
