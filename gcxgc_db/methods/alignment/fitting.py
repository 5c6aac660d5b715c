"""Fitting a transform to pairs of positions, and choosing its kind by cross-validation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...errors import InputError
from ...parameters.align import AlignParameters, TransformKind
from .gros import GrosShift
from .surface import NEW_SETUP, Basis, Prior, Surface, box_around
from .transform import Shift, Transform
from .wrapping import Wrapping, period_of

Periods = tuple[float | None, float | None]

DEGREES: dict[TransformKind, int] = {"affine": 1, "quadratic": 2, "cubic": 3}
# With fewer pairs, a polynomial wins a cross-validation only by luck.
PAIRS_TO_COMPETE: dict[TransformKind, int] = {"affine": 10, "quadratic": 30, "cubic": 60}
FLEXIBILITIES = (0.01, 0.05, 0.25, 1.0, 5.0)
# Kinds and flexibilities are compared on at most this many pairs.
JUDGES = 400
MOST_FOR_GROS = 100


@dataclass(frozen=True)
class Fitted:
    """A transform, and how well it places each pair when fitted to the others alone."""

    transform: Transform
    kind: TransformKind
    held_out: Points
    """Leave-one-out residuals, in minutes and seconds."""


@dataclass(frozen=True)
class Pairs:
    """The same compounds in two runs, in true retention times. In 1D GC, rt2 is 0."""

    source: Points
    target: Points
    weights: Floats
    scatter: Floats
    """The standard deviation, in each dimension, of a pair whose weight is 1."""
    box: Floats
    """The corners of the source chromatogram."""

    @property
    def shifts(self) -> Points:
        """What each pair moves by."""
        return self.target - self.source


def fit_transform(
    source: Points,
    target: Points,
    kind: TransformKind = "auto",
    periods_s: Periods = (None, None),
    *,
    peaks: tuple[Points, Points] | None = None,
    parameters: AlignParameters | None = None,
) -> Fitted:
    """The transform that takes positions shown in one run to their partners in another.

    `peaks`, the positions of all peaks of both runs, tell how large the chromatograms are.
    """
    if not len(source):
        raise InputError("A transform needs at least one pair of positions.")
    shown = [np.r_[given, every] for given, every in zip((source, target), peaks or (source, target), strict=True)]
    is_1d = bool(np.isnan(source[:, 1]).any() or np.isnan(target[:, 1]).any())
    if is_1d:
        source, target, *shown = (np.nan_to_num(points) * [1, 0] for points in (source, target, *shown))
    wrappings = [
        Wrapping(None if is_1d else period_of(every, period))
        for every, period in zip(peaks or shown, periods_s, strict=True)
    ]
    source, target = _unwrap_pairs(source, target, *wrappings)
    box = box_around(source, np.nan_to_num(shown[0]))
    scatter = np.maximum(_affine_residuals(source, target).std(axis=0), 1e-3 * (box[1] - box[0]))
    pairs = Pairs(source, target, np.ones(len(source)), scatter, box)
    kinds = candidates(kind, len(source), are_exact=True)
    kind, shift, held_out = fit_shift(pairs, kinds, NEW_SETUP, is_1d, (parameters or AlignParameters()).peak_widths)
    mine, theirs = (
        wrapping.learn(anchors, np.unique(every[np.isfinite(every[:, 1])], axis=0))
        for wrapping, anchors, every in zip(wrappings, (source, target), shown, strict=True)
    )
    return Fitted(Transform((shift,), mine, theirs, is_1d), kind, held_out * [1, np.nan if is_1d else 1])


def candidates(kind: TransformKind, count: int, *, are_exact: bool) -> list[TransformKind]:
    """The kinds that compete on so many pairs, simplest first.

    Gros's method passes through the noise of every anchor, so it competes only on a short list that a user vouches for.
    """
    if kind != "auto":
        return [kind]
    kinds: list[TransformKind] = [each for each, least in PAIRS_TO_COMPETE.items() if count >= least]
    return [*kinds, "spline", "gros"] if are_exact and 3 <= count <= MOST_FOR_GROS else [*kinds, "spline"]


def fit_shift(
    pairs: Pairs, kinds: list[TransformKind], prior: Prior, is_1d: bool, widths: tuple[float, float]
) -> tuple[TransformKind, Shift, Points]:
    """The kind whose leave-one-out residuals are least, its shift, and those residuals."""
    count, kind = len(pairs.source), kinds[0]
    judges = np.unique(np.linspace(0, count - 1, JUDGES).astype(np.int64))
    fits: dict[TransformKind, Callable[[Ints], tuple[Shift, Points]]] = {}
    for each in kinds:
        if each == "gros":
            fits[each] = partial(_fit_gros, pairs, np.array(widths))
        elif each == "spline":
            fits[each] = _spline(pairs, prior, judges)
        elif polynomial := _polynomial(pairs, DEGREES[each], is_1d):
            fits[each] = polynomial
    if not fits:
        raise InputError(f"its {count} anchors are too few, or too much in line, for the {kind} transform")
    if len(kinds) > 1:
        misses = {each: (abs(fit(judges)[1]) / pairs.scatter).mean() for each, fit in fits.items()}
        # Of equally good kinds the simplest is first.
        kind = min(misses, key=lambda each: round(np.nan_to_num(misses[each], nan=1e9), 6))
    return kind, *fits[kind](np.arange(count))


def _spline(pairs: Pairs, prior: Prior, judges: Ints) -> Callable[[Ints], tuple[Shift, Points]]:
    """Each dimension is as flexible as its held-out residuals ask."""
    fit = Regression(Basis.spline(pairs.box), pairs)
    options = np.array([prior.deviations(fit.basis, flexibility) for flexibility in FLEXIBILITIES])
    best = np.argmin([abs(fit.solve(option, judges)[1]).mean(axis=0) for option in options], axis=0)
    return partial(fit.solve, options[best, [0, 1]])


def _polynomial(pairs: Pairs, degree: int, is_1d: bool) -> Callable[[Ints], tuple[Shift, Points]] | None:
    """Plain least squares, if the pairs determine it."""
    basis = Basis.polynomial(pairs.box, degree)
    if is_1d:
        basis = replace(basis, terms=basis.terms[basis.terms[:, 1] == 0])
    fit = Regression(basis, pairs)
    if np.linalg.matrix_rank(fit.gram, rtol=1e-11) < len(basis.terms):
        return None
    return partial(fit.solve, np.outer(1e6 * pairs.scatter, np.ones(len(basis.terms))))


class Regression:
    """Weighted least squares of the pairs' shifts on a basis, under a Gaussian prior on the coefficients."""

    def __init__(self, basis: Basis, pairs: Pairs, design: Floats | None = None) -> None:
        self.basis, self.pairs = basis, pairs
        self.design = basis.design(pairs.source) if design is None else design
        weighted = self.design.T * pairs.weights
        self.gram, self._moments = weighted @ self.design, weighted @ pairs.shifts

    def posterior(self, deviations: Floats) -> tuple[Floats, Floats]:
        """The coefficients (terms, 2), and their covariance (2, terms, terms) in units of the squared scatter."""
        scales = deviations / self.pairs.scatter[:, None]
        outer = scales[:, :, None] * scales[:, None, :]
        covariance = np.linalg.inv(self.gram * outer + np.eye(len(self.gram))) * outer
        return np.einsum("dij,jd->id", covariance, self._moments), covariance

    def solve(self, deviations: Floats, asked: Ints) -> tuple[Surface, Points]:
        """The surface, and the leave-one-out residuals of some pairs."""
        coefficients, covariance = self.posterior(deviations)
        design = self.design[asked]
        leverage = np.einsum("dnp,np->nd", design @ covariance, design) * self.pairs.weights[asked, None]
        residuals = self.pairs.shifts[asked] - design @ coefficients
        # A pair that the fit cannot do without has no held-out residual.
        return Surface(self.basis, coefficients), residuals / np.where(leverage < 1 - 1e-7, 1 - leverage, np.nan)


def _fit_gros(pairs: Pairs, widths: Floats, asked: Ints) -> tuple[GrosShift, Points]:
    shifts = pairs.shifts

    def without(k: int) -> Floats:
        others = GrosShift(np.delete(pairs.source, k, 0), np.delete(shifts, k, 0), pairs.box, widths)
        return np.asarray(shifts[k] - others(pairs.source[[k]])[0]) if len(shifts) > 1 else np.full(2, np.nan)

    return GrosShift(pairs.source, shifts, pairs.box, widths), np.array([without(k) for k in asked.tolist()])


def _affine_residuals(source: Points, target: Points) -> Points:
    design = np.column_stack([np.ones(len(source)), source])
    return np.asarray(target - design @ np.linalg.lstsq(design, target, rcond=None)[0])


def _unwrap_pairs(source: Points, target: Points, mine: Wrapping, theirs: Wrapping) -> tuple[Points, Points]:
    """True retention times of pairs. They are taken as given, unless unwrapping makes them far more regular."""

    def misfit(points: tuple[Points, Points]) -> float:
        if len(source) >= 6:
            return float(_affine_residuals(*points)[:, 1].std())
        return float((points[1] - points[0])[:, 1].std())  # So few pairs would fit any affine transform.

    best, least = (source, target), misfit((source, target))
    if least < 0.02 * max(mine.turn[1], theirs.turn[1]):
        return best
    # Each further run that is unwrapped must halve the misfit.
    for (one, cut_one), (other, cut_other) in product(_cuts(source, mine), _cuts(target, theirs)):
        if (score := (misfit((one, other)) + 1e-3) * 2 ** (cut_one + cut_other)) < least:
            best, least = (one, other), score
    return _unwrap_strays(*best, mine, theirs)


def _cuts(points: Points, wrapping: Wrapping) -> Iterator[tuple[Points, bool]]:
    """The positions as given, and with everything below each of some levels unwrapped."""
    yield points, False
    if wrapping.period_s is not None:
        levels = np.unique(points[:, 1])[:-1]
        if len(levels) > 24:
            levels = np.linspace(0, wrapping.period_s, 25)[1:-1]
        for level in levels:
            low = points[:, 1:] <= level
            yield points + (low.astype(int) - (low.mean() > 0.75)) * wrapping.turn, True


def _unwrap_strays(source: Points, target: Points, mine: Wrapping, theirs: Wrapping) -> tuple[Points, Points]:
    """Turn single pairs that miss by a whole period: they have wrapped in among peaks that have not."""
    if len(source) < 8:
        return source, target
    design, kept = np.column_stack([np.ones(len(source)), source]), np.ones(len(source), bool)
    for _ in range(5):
        affine = np.linalg.lstsq(design[kept], target[kept], rcond=None)[0]
        miss = (target - design @ affine)[:, 1]
        kept = abs(miss) <= np.quantile(abs(miss), 0.7)
    moves = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
    after = abs(miss[:, None] - moves[:, 0] * (mine.turn @ affine[1:, 1]) + moves[:, 1] * theirs.turn[1])
    move = moves[np.argmin(after * [1, 4, 4, 8, 8], axis=1)]
    return source + move[:, :1] * mine.turn, target + move[:, 1:] * theirs.turn
