"""What an atlas, and its fit to a run, hand on to tracking."""

from dataclasses import dataclass

from ...domain.arrays import Floats, Ints, Mask, Points


@dataclass(frozen=True)
class Catalogue:
    """The constituents of an atlas, in the reference frame."""

    points: Points
    widths: Points
    """At half height."""
    is_overloaded: Mask


@dataclass(frozen=True)
class Measurement:
    """One element per constituent of the atlas, and then per detected peak that the atlas lacks.

    Volumes are in signal × seconds, and NaN where the run does not reach.
    """

    points: Points
    """Where it was fitted, in the run's own times."""
    offsets: Floats
    """How far that is from where it was expected, in standard deviations of the peak."""
    volume: Floats
    volume_sd: Floats
    """The random error, with that of the neighbours under it."""
    lent: Floats
    """The systematic error: what its neighbours may have lent it."""
    noise_volume: Floats
    """The volume of such a peak that is as high as the noise of a raw point."""
    is_saturated: Mask
    members: Ints
    """The index of its detected peak, or NO_PEAK."""
    certainty: Floats
    """Its share of the signal at the apex of that peak."""
