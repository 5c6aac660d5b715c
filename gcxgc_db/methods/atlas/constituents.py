"""Which components of an atlas are constituents, and whose signal the others are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from .model import TINY, Atlas

NOBODY = -1
# Its course is its own if it departs from the other's by this many deviations of χ², allowing for these shares
# of its own volume and of the signal that the other has at its place.
OWN_COURSE_Z = 1.0
COURSE_SD = 0.12
LENT_SD = 0.1
# What remains of a peak that has nearly gone is often another compound's, so this share of its most is allowed too.
REMAINDER_SD = 0.005
# With fewer runs than this, a course cannot be told from a misfit.
LEAST_RUNS = 4
# One that no run detected must be this many times the noise, and its own error, in some run.
CLEAR_SNR = 10.0
CLEAR_ERRORS = 3.0
# It is a piece of a tail, a streak or a band if, at these distances, undetected components with its course
# add up to this share of its size.
RIDGE_SIGMAS = (1.2, 3.5)
RIDGE_SHARE = 0.4
# But a top among those that share its course, judged within this distance, would be a peak if nothing hid it.
TOP_SIGMAS = 2.0
# It counts as hidden if components with other courses are this share of the signal around it.
HIDING_SHARE = 0.05
# With no course of its own, it is a shoulder if it is most of the signal there, is not tiny beside the other,
# and bends the other's flank.
SHOULDER_SHARE = 0.5
SHOULDER_RATIO = 0.1
SHOULDER_ERRORS = 8.0
# Two components this close are as likely as not one compound, so the smaller gives some of its volume to the larger.
TWIN_SIGMAS = 0.6
# The apex of a misshapen peak need not lie on its largest component, but on one that is at least this share of that.
APEX_RATIO = 0.4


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


@dataclass(frozen=True)
class _Neighbours:
    """Each component with itself and with those that it overlaps. All but `size` have an element per such pair."""

    size: Floats
    """Each component's volume in all runs together."""
    own: Ints
    other: Ints
    distance: Floats

    @cached_property
    def overlap(self) -> Floats:
        """The share of its height that the other has at the component's place."""
        return np.asarray(np.exp(-(self.distance**2) / 2))

    @cached_property
    def other_size(self) -> Floats:
        return self.size[self.other]

    @cached_property
    def is_larger(self) -> Mask:
        return self.other_size > self.size[self.own]

    def total(self, values: Floats | Mask) -> Floats:
        """The sum over each component's pairs."""
        return np.asarray(np.bincount(self.own, values, len(self.size)))


def find_constituents(
    atlas: Atlas,
    volume: Floats,
    variance: Floats,
    snr: Floats,
    is_detected: Mask,
    bends_flank: Callable[[Ints, Floats], Mask],
) -> Constituents:
    """Judge the components of a fitted atlas.

    A component is a constituent if some run detected it as a peak, or could have but for neighbours that take another
    course. It is one too if it is clear and compact, and either takes another course than its neighbours or is a plain
    shoulder of a detected peak. The rest are parts of the larger neighbour that they follow, such as its odd tail, or
    belong to nobody.

    Args:
        atlas: As it was fitted.
        volume: Shape (components, runs).
        variance: Of those volumes.
        snr: Each component's greatest height in any run, over the noise.
        is_detected: Which components have a detected peak in some run.
        bends_flank: Which of some components show in the signals; see `shoulders.bends_flank`.
    """
    size = volume.sum(axis=1) + TINY
    pairs, distance = atlas.neighbours
    own = pairs.first
    other = pairs.second
    near = _Neighbours(size, own, other, distance)
    small = np.where(near.is_larger, own, other)
    large = np.where(near.is_larger, other, own)
    is_overload = atlas.is_overloaded[large] & _is_steeper(volume[small], volume[large])
    is_alike = is_overload | _follows(volume[small], variance[small], volume[large], near.overlap)

    errors = (volume / np.sqrt(variance)).max(axis=1)
    is_clear = (snr >= CLEAR_SNR) & (errors >= CLEAR_ERRORS)
    is_hidden = _is_hidden(near, is_alike)
    is_top = _is_top(near, is_alike)
    is_compact = _is_compact(near, is_alike & ~is_detected[other])
    stands_alone = is_clear & is_hidden & (is_top | is_compact)

    is_plain = is_clear & (errors > SHOULDER_ERRORS) & (np.bincount(small, is_overload, len(size)) == 0)
    share = size / near.total(near.overlap * near.other_size)
    may_be_shoulder = is_plain & is_compact & (share > SHOULDER_SHARE) & ~is_detected
    on_flank = np.flatnonzero(may_be_shoulder[own] & is_detected[other] & (distance > 0))
    is_distinct = (is_plain & is_hidden & is_top)[own]
    is_distinct[on_flank] |= bends_flank(own[on_flank], pairs.offset[on_flank] / distance[on_flank, None])
    return _assign(near, is_detected, stands_alone, is_alike, is_distinct)


def _assign(
    near: _Neighbours, is_detected: Mask, stands_alone: Mask, is_alike: Mask, is_distinct: Mask
) -> Constituents:
    """From the largest component down, report each or give it to a neighbour.

    `is_alike` and `is_distinct` have an element per pair: whether the two take one course, and
    whether the first is a peak of its own all the same.
    """
    size, other, distance = near.size, near.other, near.distance
    holds_apex = is_detected[other] & (near.other_size > APEX_RATIO * size[near.own])
    follows_larger = near.total(is_alike & near.is_larger) > 0
    may_lead = is_alike & np.where(follows_larger[near.own], near.is_larger, holds_apex)
    is_reported = is_detected.copy()
    host = np.full(len(size), NOBODY)
    given = np.zeros(len(size))
    starts = np.searchsorted(near.own, np.arange(len(size) + 1))
    for k in np.argsort(-size, kind="stable").tolist():
        around = np.arange(starts[k], starts[k + 1])
        larger = around[near.is_larger[around]]
        followed = around[may_lead[around]]
        if not is_detected[k] and len(followed):
            pair = followed[np.argmax(size[other[followed]] * np.exp(-distance[followed]))]
            leader = other[pair]
            whole = leader if is_reported[leader] else host[leader]
            if whole == NOBODY or not (is_distinct[pair] and size[k] > SHOULDER_RATIO * size[whole]):
                host[k] = whole
                given[k] = 1.0
                continue
            is_reported[k] = True
        is_reported[k] |= stands_alone[k]
        if len(larger):
            nearest = larger[np.argmin(distance[larger])]
            if is_reported[other[nearest]] and distance[nearest] < RIDGE_SIGMAS[0]:
                host[k] = other[nearest]
                given[k] = np.exp(-((distance[nearest] / TWIN_SIGMAS) ** 2) / 2)
    return Constituents(is_reported, host, given)


def _is_compact(near: _Neighbours, is_kin: Mask) -> Mask:
    """Which components are no piece of a ridge. `is_kin` has an element per pair."""
    inner, outer = RIDGE_SIGMAS
    kin_size = near.other_size * is_kin
    at_its_place = near.total(kin_size * (near.distance <= inner))
    beside_it = near.total(kin_size * ((near.distance > inner) & (near.distance < outer)))
    return beside_it < RIDGE_SHARE * at_its_place


def _is_top(near: _Neighbours, is_alike: Mask) -> Mask:
    """Which components would be an apex if their neighbours with other courses were taken away."""
    alike_signal = near.total(near.other_size * near.overlap * is_alike)
    is_higher = is_alike & (near.distance < TOP_SIGMAS) & (alike_signal[near.other] > alike_signal[near.own])
    return np.asarray(near.total(is_higher) == 0)


def _is_hidden(near: _Neighbours, is_alike: Mask) -> Mask:
    """Which components have neighbours with other courses, which could be why no run detected them."""
    around = near.other_size * np.exp(-((near.distance / TOP_SIGMAS) ** 2) / 2)
    return near.total(around * ~is_alike) > HIDING_SHARE * near.total(around)


def _is_steeper(volume: Floats, leader: Floats) -> Mask:
    """Which courses keep to the runs in which another is largest, as the distortion of an overloaded peak does."""
    own_mean = (volume * leader).sum(axis=1) * leader.sum(axis=1)
    return np.asarray(own_mean > (leader**2).sum(axis=1) * volume.sum(axis=1))


def _follows(volume: Floats, variance: Floats, leader: Floats, overlap: Floats) -> Mask:
    """Which courses are proportional to another. Matrices have shape (pairs, runs)."""
    if volume.shape[1] < LEAST_RUNS:
        return np.ones(len(volume), bool)
    lent = LENT_SD * overlap[:, None] * leader
    remainder = REMAINDER_SD * volume.max(axis=1, keepdims=True)
    weight = 1 / (variance + (COURSE_SD * volume) ** 2 + lent**2 + remainder**2)
    ratio = (weight * volume * leader).sum(axis=1) / ((weight * leader**2).sum(axis=1) + 1e-300)
    chi_squared = (weight * (volume - ratio[:, None] * leader) ** 2).sum(axis=1)
    freedom = volume.shape[1] - 1
    return np.asarray(chi_squared <= freedom + OWN_COURSE_Z * np.sqrt(2 * freedom) + 1e-6)
