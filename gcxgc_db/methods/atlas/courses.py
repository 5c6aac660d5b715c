"""What a component's volume in one run should be, judging by its volumes in the other runs.

One run cannot say how two peaks that almost coincide share their signal. But the clear peaks of the study show which
courses over the runs occur at all, and a hidden compound will have one like theirs. So each component is compared with
these *examples*, and those that fit it predict its volume. No kinetic model and no order of the runs is assumed: where
samples are unrelated, the examples disagree, and the prediction is too vague to matter.

A prediction only steadies a component as a neighbour. It is taken out again from the component's own volume.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...domain.arrays import Floats, Ints

EXAMPLES = 200
# Fewer examples, or runs, do not show which courses occur.
LEAST_EXAMPLES = 30
LEAST_RUNS = 4
EXAMPLE_SNR = 10.0
# No two compounds follow each other more closely than this share of their volume, plus this share of their largest.
RELATIVE_SD = 0.08
FLOOR_SD = 0.01
# The prediction is a Student's t with these degrees of freedom, so that a clear measurement overrules it.
DEGREES_OF_FREEDOM = 4
NO_PRIOR_SD = 1e15


@dataclass(frozen=True)
class Courses:
    """Volumes in the runs that an atlas was fitted to, and their variances. Both have shape (components, runs)."""

    volume: Floats
    variance: Floats

    @cached_property
    def examples(self) -> Ints:
        """The components that were measured best; none if those are too few."""
        clarity = (self.volume**2).sum(axis=1) / self.variance.sum(axis=1)
        best = np.argsort(-clarity, kind="stable")[:EXAMPLES]
        best = best[clarity[best] > EXAMPLE_SNR**2]
        return best if len(best) >= LEAST_EXAMPLES and self.volume.shape[1] >= LEAST_RUNS else best[:0]

    def predict(self, volume: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of a prior for each volume in one run, given a first measurement of them all.

        The run may have further components at the end, which get no prior.
        """
        mean = np.zeros(len(volume))
        deviation = np.full(len(volume), NO_PRIOR_SD)
        known = slice(len(self.volume))
        # An example that this run does not cover would pass for one that has vanished.
        if not len(self.examples) or np.isinf(variance[self.examples]).any():
            return mean, deviation
        shown = volume[self.examples].astype(np.float32)
        factors, squared_factors = self._factors
        mean[known] = factors @ shown
        doubt = np.maximum(squared_factors @ shown**2 - mean[known] ** 2, 0) + (RELATIVE_SD * mean[known]) ** 2
        gain = shown.sum() / self.volume[self.examples].max(axis=1).sum()
        doubt += (FLOOR_SD * max(gain, 1) * self.volume.max(axis=1)) ** 2 + self.variance.min(axis=1) * FLOOR_SD
        surprise = (volume[known] - mean[known]) ** 2 / (doubt + variance[known])
        deviation[known] = np.sqrt(doubt * np.maximum((DEGREES_OF_FREEDOM + surprise) / (DEGREES_OF_FREEDOM + 1), 1))
        return mean, np.minimum(deviation, NO_PRIOR_SD)

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        """Per component and example: the probability of that course, times its best scale and times that squared."""
        shapes = self.volume[self.examples]
        floor = FLOOR_SD * self.volume.max(axis=1, keepdims=True)
        weights = 1 / (self.variance + (RELATIVE_SD * self.volume) ** 2 + floor**2)
        overlap = ((weights * self.volume) @ shapes.T).astype(np.float32)
        precision = (weights @ (shapes**2).T).astype(np.float32) + np.float32(1e-20)
        scale = overlap / precision
        likelihood = overlap * scale / 2
        likelihood[self.examples, np.arange(len(self.examples))] = -np.inf
        probability = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
        probability /= probability.sum(axis=1, keepdims=True)
        return probability * scale, probability * (scale**2 + 1 / precision)
