"""Mass spectra, singly and in bulk."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from .arrays import Floats, Ints, Mask

BIN_EDGE = 0.649


def nominal_mass(mz: Floats) -> Ints:
    """Whole masses, with the NIST program's bin edge at .649."""
    return np.ceil(mz - BIN_EDGE).astype(np.int64)


@dataclass(frozen=True)
class Spectrum:
    """One spectrum, in ascending m/z. It may be empty."""

    mz: Floats
    intensity: Floats

    def __len__(self) -> int:
        return len(self.mz)


NO_SPECTRUM = Spectrum(np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Spectra:
    """Many spectra end to end: spectrum `i` is `offsets[i]:offsets[i + 1]` of the other two arrays."""

    offsets: Ints
    mz: Floats
    intensity: Floats

    @classmethod
    def of(cls, spectra: Iterable[Spectrum]) -> Self:
        """Join single spectra."""
        parts = [NO_SPECTRUM, *spectra]
        return cls(
            np.cumsum([len(part) for part in parts]),
            np.concatenate([part.mz for part in parts]),
            np.concatenate([part.intensity for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Spectrum:
        ions = slice(self.offsets[index], self.offsets[index + 1])
        return Spectrum(self.mz[ions], self.intensity[ions])

    def __iter__(self) -> Iterator[Spectrum]:
        return (self[index] for index in range(len(self)))

    @property
    def owner(self) -> Ints:
        """For each ion, the index of its spectrum."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def take(self, which: Ints | Mask) -> Self:
        """Some of the spectra."""
        starts, sizes = self.offsets[:-1][which], np.diff(self.offsets)[which]
        offsets = np.append(0, np.cumsum(sizes))
        ions = np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1])
        return type(self)(offsets, self.mz[ions], self.intensity[ions])

    def nominal(self) -> Self:
        """The same spectra summed into whole masses, without ions of zero or negative intensity."""
        mass = nominal_mass(self.mz)
        stride = int(mass.max(initial=0)) + 1
        bins, where = np.unique(self.owner * stride + mass, return_inverse=True)
        summed = np.bincount(where, self.intensity, len(bins)).astype(float)
        bins, summed = bins[summed > 0], summed[summed > 0]
        offsets = np.searchsorted(bins // stride, np.arange(len(self) + 1))
        return type(self)(offsets, (bins % stride).astype(float), summed)
