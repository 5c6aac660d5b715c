"""Aligning two peak tables unaided."""

import math
from dataclasses import replace

import numpy as np

from ...domain.arrays import Ints, Points
from ...domain.peaks import Peaks
from ...errors import InputError
from ...parameters.align import AlignParameters
from .fitting import Pairs, Periods, candidates, fit_shift
from .outcome import Aligned, Quality, coverage, median_distance, refused, unmatched_stretch
from .pattern import MOST_PEAKS, MOST_WITH_SPECTRA, Pattern, field_of
from .refining import Anchors, refine
from .search import Match, Search, distinct
from .surface import DRIFT, NEW_SETUP, box_around
from .transform import Transform
from .wrapping import Wrapping

# The best correspondence must be this many times as likely as any other.
LEAD = 100
# For Gros's method the run is cut into so many stretches, and each gives one anchor.
GROS_STRETCHES = 30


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
    field = field_of(source, target, spectra, is_1d)

    guess = unmoved = Transform((), source.wrapping, target.wrapping, is_1d)
    strays = np.empty((0, 2))
    if start is not None and start.shifts and start.is_1d == is_1d:
        strays = start.forward_unwrapped(start.source.unwrap(start.source.strays[:, :2]))
        seams = replace(source.wrapping, seam=start.source.seam), replace(target.wrapping, seam=start.target.seam)
        guess = Transform(start.shifts, *seams, is_1d)
    matches = Search(source, target, field, guess).nearby() if start else []
    if not (matches and matches[0].is_decisive):
        search = Search(source, target, field, unmoved)
        matches = distinct(matches + search.anywhere())
        # It is easier to find a few peaks among many than to guess which of many are among the few.
        if len(target) < len(source) and not (matches and matches[0].is_decisive):
            other_field = field_of(target, source, spectra and spectra[::-1], is_1d)
            backwards = Search(target, source, other_field, Transform((), target.wrapping, source.wrapping, is_1d))
            for match in backwards.anywhere():
                matches = distinct(matches + search.turned_round(match)) if match.log_odds > 0 else matches

    log10_odds = matches[0].log_odds / math.log(10) if matches else np.nan
    if reason := _doubt(matches, parameters):
        return refused(reason, log10_odds)
    anchors = refine(matches[0], source, target, field, strays if matches[0].guess is guess else strays[:0])
    try:
        return _conclude(source, target, matches[0], anchors, parameters)
    except InputError as error:
        return refused(str(error), log10_odds)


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


def _conclude(source: Pattern, target: Pattern, match: Match, anchors: Anchors, parameters: AlignParameters) -> Aligned:
    """Fit the transform of the kind asked for, and measure it."""
    guess, prior, pairs = match.guess, match.prior, anchors.pairs
    shown, partners = source.points[anchors.ranks[:, 0]], target.points[anchors.ranks[:, 1]]
    mine, theirs = guess.source.unwrap(shown) + anchors.turns[:, None] * guess.source.turn, pairs.target
    # Where anchors are few, the guess knows better than they do. So it stays, and only what it misses is fitted.
    earlier = guess.shifts if parameters.transform == "auto" else ()
    if not earlier:
        if guess.shifts or prior is not DRIFT:
            prior = NEW_SETUP if prior is DRIFT else prior
            mine, theirs = _most_unturned(mine, guess.source), _most_unturned(theirs, guess.target)
        pairs = replace(pairs, source=mine, target=theirs, box=box_around(mine, source.points))
    used = _spread_out(pairs, anchors.ranks) if parameters.transform == "gros" else np.arange(len(shown))
    pairs = replace(pairs, source=pairs.source[used], target=pairs.target[used], weights=pairs.weights[used])
    kinds = candidates(parameters.transform, len(used), are_exact=False)
    kind, shift, held_out = fit_shift(pairs, kinds, prior, guess.is_1d, parameters.peak_widths)
    wrappings = guess.source.learn(mine, source.points), guess.target.learn(theirs, target.points)
    transform = Transform((*earlier, shift), *wrappings, guess.is_1d)
    unwrapped = transform.source.unwrap(source.points)
    moved_min = transform.forward_unwrapped(unwrapped)[:, 0]
    known = np.array([1, np.nan if guess.is_1d else 1])
    quality = Quality(
        share_matched=len(shown) / min(len(source), len(target)),
        coverage=coverage(mine[used] * known, unwrapped),
        log10_odds=match.log_odds / math.log(10),
        before=median_distance((partners - shown)[used] * known),
        after=median_distance(held_out * known),
        unmatched_min=unmatched_stretch(source.points[:, 0], anchors.ranks[:, 0], moved_min, target.points[:, 0]),
    )
    return Aligned(
        transform,
        quality,
        kind=kind,
        anchors=shown[used] * known,
        partners=partners[used] * known,
        held_out=held_out * known,
        pairs=np.column_stack([source.index[anchors.ranks[used, 0]], target.index[anchors.ranks[used, 1]]]),
    )


def _most_unturned(points: Points, wrapping: Wrapping) -> Points:
    """Turns can only be told apart, not counted, so call the commonest one 0."""
    return np.asarray(points - np.floor(np.median(points[:, 1]) / (wrapping.period_s or np.inf)) * wrapping.turn)


def _spread_out(pairs: Pairs, ranks: Ints) -> Ints:
    """Anchors as an analyst would pick them: large, undisplaced, well apart, and at changing heights."""
    if len(ranks) <= GROS_STRETCHES:
        return np.arange(len(ranks))
    box = box_around(pairs.source)
    along, up = (0.999 * (pairs.source - box[0]) / (box[1] - box[0]) * [GROS_STRETCHES, 4]).T
    stretch = along.astype(int)
    order = np.lexsort([ranks.sum(axis=1), (up.astype(int) - stretch) % 4, pairs.weights < 0.5])
    order = order[abs(along[order] % 1 - 0.5) < 0.35]
    return np.sort(order[np.unique(stretch[order], return_index=True)[1]])
