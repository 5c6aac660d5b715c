"""What a vendor's table says of its peaks, besides their positions and sizes."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Labels:
    """One element per peak. Any of them may be wrong, so they count as evidence and never as proof."""

    name: NDArray[Any]
    """Text in which case and spacing do not count, as `name_key` gives it; empty where there is none."""
    base_mass: Floats
    """The whole m/z of the tallest ion; NaN where unknown."""
    quant_mass: Floats
    """The whole m/z of the ion that the vendor's software chose to quantify with."""
    retention_index: Floats

    @classmethod
    def unknown(cls, count: int) -> Self:
        """Labels that say nothing of so many peaks."""
        return cls(np.full(count, "", object), *np.full((3, count), np.nan))

    def __len__(self) -> int:
        return len(self.name)

    @property
    def tell_identity(self) -> bool:
        """Whether any peak has a name or a mass."""
        return bool((self.name != "").any() or np.isfinite([self.base_mass, self.quant_mass]).any())

    def take(self, which: Ints | Mask) -> Self:
        """Those of some of the peaks."""
        return type(self)(**{field: values[which] for field, values in vars(self).items()})


def name_key(name: str | None) -> str:
    """A name without its case and spacing."""
    return "".join((name or "").casefold().split())
