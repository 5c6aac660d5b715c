"""Fitting a transform to pairs of positions, and choosing its kind by cross-validation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...domain.arrays import Floats, Ints, Points
from ...errors import InputError
from ...parameters.align import AlignParameters, TransformKind
from .gros import GrosShift
from .surface import NEW_SETUP, Basis, Prior, Surface, box_around
from .transform import Shift, Transform
from .unwrapping import affine_residuals, unwrap_pairs
from .wrapping import Wrapping, period_of

Periods = tuple[float | None, float | None]
# Fits a shift to all pairs, and gives the leave-one-out residuals of those whose indices it is asked for.
Fitter = Callable[[Ints], tuple[Shift, Points]]

DEGREES: dict[TransformKind, int] = {"affine": 1, "quadratic": 2, "cubic": 3}
# With fewer pairs, a polynomial wins a cross-validation only by luck.
PAIRS_TO_COMPETE: dict[TransformKind, int] = {"affine": 10, "quadratic": 30, "cubic": 60}
# The factors on the prior's bends among which cross-validation chooses.
FLEXIBILITIES = (0.01, 0.05, 0.25, 1.0, 5.0)
# Kinds and flexibilities are compared on at most this many pairs.
MAX_CV_PAIRS = 400
# Gros's method competes on so many anchors. It is refitted for each that is left out, which is slow for more.
MIN_GROS_ANCHORS = 3
MAX_GROS_ANCHORS = 100
# As a share of the chromatogram, the least scatter that given anchors are taken to have.
LEAST_SCATTER_SHARE = 1e-3
# A prior this many times wider than the scatter holds nothing back, so the fit is plain least squares.
FLAT_PRIOR = 1e6
# The relative size below which a singular value shows that the pairs leave a polynomial's term open.
RANK_TOLERANCE = 1e-11
# The fit cannot do without a pair of higher leverage, which therefore has no held-out residual.
MAX_LEVERAGE = 1 - 1e-7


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

    Args:
        source: Shape (pairs, 2), in minutes and seconds. If any `rt2_s` is NaN, only the first dimension is fitted.
        target: Their partners.
        kind: The kind of transform; `auto` chooses by cross-validation.
        periods_s: The modulation periods of the two runs.
        peaks: The positions of all peaks of the two runs, which tell how large the chromatograms are.
        parameters: Only `peak_widths` is used.

    Raises:
        InputError: The pairs do not determine a transform of that kind.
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
    source, target = unwrap_pairs(source, target, *wrappings)
    box = box_around(source, np.nan_to_num(shown[0]))
    scatter = np.maximum(affine_residuals(source, target).std(axis=0), LEAST_SCATTER_SHARE * (box[1] - box[0]))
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
    kinds.append("spline")
    if are_exact and MIN_GROS_ANCHORS <= count <= MAX_GROS_ANCHORS:
        kinds.append("gros")
    return kinds


def fit_shift(
    pairs: Pairs, kinds: list[TransformKind], prior: Prior, is_1d: bool, widths: tuple[float, float]
) -> tuple[TransformKind, Shift, Points]:
    """Fit each kind of shift, and keep the one whose leave-one-out residuals are least.

    Args:
        pairs: In true retention times.
        kinds: Those that compete, simplest first.
        prior: How far a spline may bend.
        is_1d: Whether there is no second dimension.
        widths: A typical peak's, in minutes and seconds, for Gros's method.

    Returns:
        The kind, its shift, and each pair's leave-one-out residual.
    """
    count = len(pairs.source)
    cv_pairs = np.unique(np.linspace(0, count - 1, MAX_CV_PAIRS).astype(np.int64))
    fits: dict[TransformKind, Fitter] = {}
    for each in kinds:
        if each == "gros":
            fits[each] = partial(_fit_gros, pairs, np.array(widths))
        elif each == "spline":
            fits[each] = _spline(pairs, prior, cv_pairs)
        elif polynomial := _polynomial(pairs, DEGREES[each], is_1d):
            fits[each] = polynomial
    kind = kinds[0]
    if not fits:
        raise InputError(f"its {count} anchors are too few, or too much in line, for the {kind} transform")
    if len(kinds) > 1:
        errors = {each: (abs(fit(cv_pairs)[1]) / pairs.scatter).mean() for each, fit in fits.items()}
        # Rounding lets the simplest of equally good kinds win.
        kind = min(errors, key=lambda each: np.inf if np.isnan(errors[each]) else round(errors[each], 6))
    return kind, *fits[kind](np.arange(count))


def _spline(pairs: Pairs, prior: Prior, cv_pairs: Ints) -> Fitter:
    """Each dimension is as flexible as its held-out residuals ask."""
    fit = Regression(Basis.spline(pairs.box), pairs)
    options = np.array([prior.deviations(fit.basis, flexibility) for flexibility in FLEXIBILITIES])
    best = np.argmin([abs(fit.solve(option, cv_pairs)[1]).mean(axis=0) for option in options], axis=0)
    return partial(fit.solve, options[best, [0, 1]])


def _polynomial(pairs: Pairs, degree: int, is_1d: bool) -> Fitter | None:
    """Plain least squares, if the pairs determine it."""
    basis = Basis.polynomial(pairs.box, degree)
    if is_1d:
        basis = replace(basis, terms=basis.terms[basis.terms[:, 1] == 0])
    fit = Regression(basis, pairs)
    if np.linalg.matrix_rank(fit.gram, rtol=RANK_TOLERANCE) < len(basis.terms):
        return None
    return partial(fit.solve, np.outer(FLAT_PRIOR * pairs.scatter, np.ones(len(basis.terms))))


class Regression:
    """Weighted least squares of the pairs' shifts on a basis, under a Gaussian prior on the coefficients."""

    def __init__(self, basis: Basis, pairs: Pairs, design: Floats | None = None) -> None:
        self.basis = basis
        self.pairs = pairs
        self.design = basis.design(pairs.source) if design is None else design
        weighted = self.design.T * pairs.weights
        self.gram = weighted @ self.design
        self._moments = weighted @ pairs.shifts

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
        return Surface(self.basis, coefficients), residuals / np.where(leverage < MAX_LEVERAGE, 1 - leverage, np.nan)


def _fit_gros(pairs: Pairs, widths: Floats, asked: Ints) -> tuple[GrosShift, Points]:
    shifts = pairs.shifts

    def held_out(pair: int) -> Floats:
        if len(shifts) == 1:
            return np.full(2, np.nan)
        others = GrosShift(np.delete(pairs.source, pair, 0), np.delete(shifts, pair, 0), pairs.box, widths)
        return np.asarray(shifts[pair] - others(pairs.source[[pair]])[0])

    return GrosShift(pairs.source, shifts, pairs.box, widths), np.array([held_out(pair) for pair in asked.tolist()])
