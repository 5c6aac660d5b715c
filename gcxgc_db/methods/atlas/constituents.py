"""Which components of an atlas are constituents, and whose signal the others are."""

from dataclasses import dataclass

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from .model import Atlas

NOBODY = -1
# A component may be part of a larger one within this many standard deviations, or of that one's other parts.
PART_SIGMAS = 4.0
# Its course is its own if it departs from the larger one's by this many deviations of χ², allowing for these shares
# of its own volume and of the signal that the larger one has at its place.
OWN_COURSE_Z = 1.0
COURSE_SD = 0.12
LENT_SD = 0.1
# With no course or peak of its own, it is a shoulder if it is most of the signal there, and not tiny beside the other.
SHOULDER_SHARE = 0.5
SHOULDER_RATIO = 0.15
SHOULDER_SNR = 8.0
# It is reported only if it is this clear in some run.
CLEAR_SNR = 3.0
# Two components this close are as likely as not one compound, so the smaller gives some of its volume to the larger.
TWIN_SIGMAS = 0.6


@dataclass(frozen=True)
class Constituents:
    """How volumes of components add up to those of constituents. Arrays have one element per component."""

    is_reported: Mask
    host: Ints
    """The reported component that it gives volume to, or NOBODY."""
    given: Floats
    """The share of its volume that it gives."""

    def gather(self, volumes: Floats, power: int = 1) -> Floats:
        """Values of components summed into the reported ones. Variances take a `power` of 2."""
        gives = self.host != NOBODY
        received = np.bincount(self.host[gives], (self.given**power * volumes)[gives], len(volumes))
        return np.asarray(((1 - self.given) ** power * volumes + received)[self.is_reported])

    @property
    def owner(self) -> Ints:
        """The constituent, numbered among the reported ones, that each component is or belongs to; or NOBODY."""
        number = np.append(np.cumsum(self.is_reported) - 1, NOBODY)
        return np.asarray(np.where(self.is_reported, number[:-1], number[self.host]))


def find_constituents(atlas: Atlas, volume: Floats, variance: Floats, is_detected: Mask) -> Constituents:
    """Judge the components of a fitted atlas, from the largest down.

    A component is a constituent if some run detected it as a peak, if it has a course of its own, or if it is a clear
    shoulder. Otherwise it is the odd tail of the larger neighbour that it follows, or a piece of the hump.
    `volume` and `variance` have shape (components, runs).
    """
    size = volume.sum(axis=1) + 1e-30
    snr = (volume / np.sqrt(variance)).max(axis=1)
    pairs, distance = atlas.near(atlas.places, PART_SIGMAS)
    overlap = np.exp(-(distance**2) / 2)
    share = size / np.bincount(pairs.first, overlap * size[pairs.second], len(atlas))

    is_larger = size[pairs.second] > size[pairs.first]
    small, large = pairs.first[is_larger], pairs.second[is_larger]
    distance, overlap = distance[is_larger], overlap[is_larger]
    follows = _follows(volume[small], variance[small], volume[large], overlap)
    starts = np.searchsorted(small, np.arange(len(atlas) + 1))

    is_reported = is_detected.copy()
    host = np.full(len(atlas), NOBODY)
    given = np.zeros(len(atlas))
    for k in np.argsort(-size, kind="stable").tolist():
        mine = np.arange(starts[k], starts[k + 1])
        followed = mine[follows[mine]]
        if not is_detected[k] and len(followed):
            leader = large[followed[np.argmax(size[large[followed]] * np.exp(-distance[followed]))]]
            whole = leader if is_reported[leader] else host[leader]
            is_shoulder = whole != NOBODY and size[k] > SHOULDER_RATIO * size[whole]
            if not (is_shoulder and share[k] > SHOULDER_SHARE and snr[k] > SHOULDER_SNR):
                host[k], given[k] = whole, 1.0
                continue
        is_reported[k] |= snr[k] > (CLEAR_SNR if len(mine) else SHOULDER_SNR)
        if len(mine) and is_reported[large[mine[0]]]:
            host[k], given[k] = large[mine[0]], np.exp(-((distance[mine[0]] / TWIN_SIGMAS) ** 2) / 2)
    return Constituents(is_reported, host, given)


def _follows(volume: Floats, variance: Floats, leader: Floats, overlap: Floats) -> Mask:
    """Which courses are proportional to another. Matrices have shape (pairs, runs)."""
    weight = 1 / (variance + (COURSE_SD * volume) ** 2 + (LENT_SD * overlap[:, None] * leader) ** 2)
    ratio = (weight * volume * leader).sum(axis=1) / ((weight * leader**2).sum(axis=1) + 1e-300)
    chi_squared = (weight * (volume - ratio[:, None] * leader) ** 2).sum(axis=1)
    freedom = volume.shape[1] - 1
    return np.asarray(chi_squared <= freedom + OWN_COURSE_Z * np.sqrt(2 * freedom) + 1e-6)
