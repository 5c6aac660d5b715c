"""Aligning two peak tables unaided."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...domain.arrays import Ints, Points
from ...domain.peaks import Peaks
from ...errors import InputError
from ...parameters.align import AlignParameters, TransformKind
from .fitting import MOST_FOR_GROS, Pairs, Periods, fit_shift
from .pattern import MOST_PEAKS, MOST_WITH_SPECTRA, Pattern, field_of
from .quality import Quality, coverage, median_distance
from .refining import Anchors, refine
from .search import Match, Search, distinct
from .surface import NEW_SETUP, box_around
from .transform import Transform
from .wrapping import Wrapping

# The best correspondence must be this many times as likely as any other.
LEAD = 100


@dataclass(frozen=True)
class Aligned:
    """The outcome of an alignment: a transform with its anchors, or the reason why there is none."""

    transform: Transform | None
    quality: Quality
    reason: str | None = None
    kind: TransformKind | None = None
    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Each anchor's index among the run's peaks and among the reference's."""
    held_out: Points = field(default_factory=lambda: np.empty((0, 2)))
    """Each anchor's leave-one-out residual."""


def refused(reason: str, log10_odds: float = np.nan) -> Aligned:
    """The outcome for a run that cannot be aligned."""
    return Aligned(None, Quality(np.nan, np.nan, log10_odds, np.full(2, np.nan), np.full(2, np.nan)), reason)


def align_peaks(
    run: Peaks,
    reference: Peaks,
    periods_s: Periods = (None, None),
    *,
    start: Transform | None = None,
    parameters: AlignParameters | None = None,
) -> Aligned:
    """Find which peaks two runs share and fit a transform to them, or refuse if chance could explain the match.

    Spectra are used if both have them. `start` is a transform that should be nearly right, such as the identity
    within one set-up. It saves time and lets fewer peaks suffice; if it is wrong, the search goes on without it.
    """
    parameters = parameters or AlignParameters()
    is_1d = not (np.isfinite(run.rt2_s).any() and np.isfinite(reference.rt2_s).any())
    spectra = None if run.spectra is None or reference.spectra is None else (run.spectra, reference.spectra)
    most = MOST_WITH_SPECTRA if spectra else MOST_PEAKS
    source, target = Pattern.of(run, periods_s[0], is_1d, most), Pattern.of(reference, periods_s[1], is_1d, most)
    for name, pattern in (("it", source), ("the run that it is aligned to", target)):
        if len(pattern) < parameters.min_anchors:
            return refused(f"{name} has {len(pattern)} peaks, and {parameters.min_anchors} anchors are needed")
    targets = field_of(source, target, spectra, is_1d)

    def search_from(guess: Transform) -> Search:
        points = _sheets(source, guess)[0]
        return Search(source, target, targets, points, box_around(points, target.points))

    unmoved = Transform((), source.wrapping, target.wrapping)
    guess = unmoved
    if start is not None and start.shifts and start.is_1d == is_1d:
        seams = [
            Wrapping(pattern.wrapping.period_s, known.seam)
            for pattern, known in ((source, start.source), (target, start.target))
        ]
        guess = Transform(start.shifts, *seams, is_1d)
    search = search_from(guess)
    matches = search.nearby()
    if start is None or not (matches and matches[0].is_decisive):
        near, matches = matches, distinct(matches + search_from(unmoved).anywhere())
        # A variant of what was found nearby adds nothing, and would lose what `start` knows between the anchors.
        if near and guess is not unmoved and near[0].agrees_with(matches[0]) and near[0].log_odds > matches[0].log_odds - 5:
            matches = distinct([near[0], *(match for match in matches if not match.agrees_with(near[0]))])
        if not any(match is matches[0] for match in near):
            guess = unmoved
    if reason := _doubt(matches, parameters):
        return refused(reason, matches[0].log_odds / math.log(10) if matches else np.nan)

    turns = (-1, 0, 1) if source.wrapping.period_s else (0,)
    sheets = _sheets(source, guess, turns)
    box = box_around(sheets[len(turns) // 2], target.points)
    period = float(np.median(sheets[-1, :, 1] - sheets[len(turns) // 2, :, 1]))
    anchors = refine(matches[0], targets, sheets, box, period, search.least_scatter)
    try:
        return _conclude(source, target, guess, anchors, matches[0], parameters, is_1d)
    except InputError as error:
        return refused(str(error), matches[0].log_odds / math.log(10))


def _sheets(source: Pattern, guess: Transform, turns: tuple[int, ...] = (0,)) -> Points:
    """Where the guess puts the source's peaks, under each number of further turns."""
    unwrapped = guess.source.unwrap(source.points)
    return np.nan_to_num([guess.forward_unwrapped(unwrapped + turn * guess.source.turn) for turn in turns])


def _doubt(matches: list[Match], parameters: AlignParameters) -> str | None:
    """Why the best match cannot be trusted, if it cannot."""
    if not matches or matches[0].log_odds < parameters.min_log10_odds * math.log(10):
        return "its peaks match no better than those of an unrelated sample could by chance"
    best = matches[0]
    if len(best.pairs) < parameters.min_anchors:
        return f"only {len(best.pairs)} of its peaks match, and {parameters.min_anchors} anchors are needed"
    if len(matches) > 1 and best.log_odds - matches[1].log_odds < math.log(LEAD):
        return "its peaks match about equally well in two ways, as a regular series can"
    return None


def _conclude(
    source: Pattern,
    target: Pattern,
    guess: Transform,
    anchors: Anchors,
    match: Match,
    parameters: AlignParameters,
    is_1d: bool,
) -> Aligned:
    """Fit the transform of the kind asked for, and measure it."""
    shown, partners = source.points[anchors.ranks[:, 0]], target.points[anchors.ranks[:, 1]]
    mine, theirs = guess.source.unwrap(shown) + anchors.turns[:, None] * guess.source.turn, anchors.pairs.target
    pairs, prior, earlier, used = anchors.pairs, match.prior, guess.shifts, np.arange(len(shown))
    if not earlier or parameters.transform != "auto":
        prior, earlier = NEW_SETUP if earlier else prior, ()
        if not guess.shifts:
            mine, theirs = _most_unturned(mine, guess.source), _most_unturned(theirs, guess.target)
        pairs = replace(pairs, source=mine, target=theirs, box=box_around(mine, source.points))
        if not np.array_equal(theirs, anchors.pairs.target):
            prior = NEW_SETUP
    if parameters.transform == "gros":
        used = _spread_out(pairs, anchors.ranks)
        pairs = replace(pairs, source=pairs.source[used], target=pairs.target[used], weights=pairs.weights[used])
    kind, shift, held_out = fit_shift(pairs, parameters.transform, prior, parameters.peak_widths, is_1d)
    wrappings = guess.source.learn(mine, source.points), guess.target.learn(theirs, target.points)
    known = np.array([1, np.nan if is_1d else 1])
    quality = Quality(
        share_matched=len(shown) / min(len(source), len(target)),
        coverage=coverage(mine[used] * known, wrappings[0].unwrap(source.points)),
        log10_odds=match.log_odds / math.log(10),
        before=median_distance((partners - shown) * known),
        after=median_distance(held_out * known),
    )
    indices = np.column_stack([source.index[anchors.ranks[used, 0]], target.index[anchors.ranks[used, 1]]])
    return Aligned(Transform((*earlier, shift), *wrappings, is_1d), quality, None, kind, indices, held_out * known)


def _most_unturned(points: Points, wrapping: Wrapping) -> Points:
    """Turns can only be told apart, not counted, so call the commonest one 0."""
    return points - np.floor(np.median(points[:, 1]) / (wrapping.period_s or np.inf)) * wrapping.turn


def _spread_out(pairs: Pairs, ranks: Ints) -> Ints:
    """Large, undisplaced anchors, one in each of some stretches of the run and at changing heights."""
    if len(ranks) <= MOST_FOR_GROS / 2:
        return np.arange(len(ranks))
    place = np.clip((pairs.source - pairs.box[0]) / (pairs.box[1] - pairs.box[0]), 0, 0.999)
    column, band = (place[:, 0] * MOST_FOR_GROS / 2).astype(int), (place[:, 1] * 4).astype(int)
    order = np.lexsort([ranks.sum(axis=1), (band - column) % 4, pairs.weights < 0.5])
    return np.sort(order[np.unique(column[order], return_index=True)[1]])
