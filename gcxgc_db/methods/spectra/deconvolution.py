"""Clean mass spectra of overlapping peaks, from the elution profiles of their ions.

In a window around each peak, compounds are perceived where the sharpest ions culminate, as in AMDIS (Stein,
J. Am. Soc. Mass Spectrom. 1999, 10, 770). Non-negative alternating least squares then shares out every ion among
them. It starts from bell-shaped profiles, so compounds without an ion of their own keep plausible spectra.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from ...domain.arrays import Floats, Ints, Mask
from ...domain.peaks import Peaks
from ...domain.signal import Ions
from ...domain.spectra import NO_SPECTRUM, Spectra, Spectrum, nominal_mass
from ..compiled import compiled

# Distances are in peak widths at half height.
WINDOW_WIDTHS = 2.2
PROFILE_WIDTHS = 2.0
# Closer maxima are one compound: a scanning analyser and a saturated detector shift single ions that far.
MIN_SEPARATION = 0.45
MAX_COMPOUNDS = 6
# A neighbour below this share of the peak's height does no harm.
NEGLIGIBLE = 0.02
# The share of an ion's profile that must be new before it stands for another compound.
UNEXPLAINED = 0.2
SAME_SPECTRUM_COSINE = 0.98
ITERATIONS = 15


def deconvolve(
    pieces: Iterable[Ions], scan_times_s: Floats, apex_times_s: Floats, peaks: Peaks, period_s: float | None
) -> tuple[Spectra, Floats]:
    """Each peak's spectrum at its apex, free of background and neighbours, and its purity.

    `pieces` are a run's ions in scan order; only a few modulations of them are held at a time. `apex_times_s` is the
    time since injection of each peak's highest point. A spectrum has one ion per whole mass, at its mean m/z.
    Purity, from 0 to 1, is the share of the signal under a peak's profile that is its own; NaN without a spectrum.
    """
    spectra, purity = [NO_SPECTRUM] * len(peaks), np.full(len(peaks), np.nan)
    if not len(peaks) or len(scan_times_s) < 2:
        return Spectra.of(spectra), purity
    interval_s = float(np.median(np.diff(scan_times_s)))
    is_large = ~(peaks.height < np.median(peaks.height))
    along = _steady(peaks.width2_s if period_s else peaks.width1_min * 60, is_large, interval_s, 2.0, 200.0)
    across = _steady(peaks.width1_min * 60, is_large, period_s, 1.0, 6.0) if period_s else np.ones(len(peaks))
    centres, reaches = [], np.ceil(WINDOW_WIDTHS * along).astype(int)
    for apex_s, width in zip(apex_times_s, across, strict=True):
        side = round(width * 1.2) if period_s else 0
        times_s = apex_s + np.arange(-side, side + 1) * (period_s or 0)
        centres.append(np.searchsorted(scan_times_s, times_s - interval_s / 2))
    spans = np.array([(rows[0] - reach, rows[-1] + reach) for rows, reach in zip(centres, reaches, strict=True)])
    for peak, ions in _with_their_ions(pieces, spans):
        scans = centres[peak][:, None] + np.arange(-reaches[peak], reaches[peak] + 1)
        mz, window = _window(ions, np.clip(scans, 0, len(scan_times_s) - 1))
        if len(mz):
            counts, purity[peak] = _resolve(window, across[peak], along[peak])
            spectra[peak] = Spectrum(mz[counts > 0], counts[counts > 0])
    return Spectra.of(spectra), purity


def _steady(widths_s: Floats, is_large: Mask, step_s: float, least: float, most: float) -> Floats:
    """Widths in steps, held near the median of the larger peaks, because overlap and noise distort single ones."""
    known = widths_s[is_large & (widths_s > 0)]
    typical = float(np.median(known)) if len(known) else 3 * step_s
    steady = np.clip(np.nan_to_num(widths_s, nan=typical), 0.7 * typical, 1.5 * typical)
    return np.clip(steady / step_s, least, most)


def _with_their_ions(pieces: Iterable[Ions], spans: Ints) -> Iterator[tuple[int, Ions]]:
    """Each peak's index, with ions that cover its span of scans."""
    waiting = np.argsort(spans[:, 1], kind="stable")
    held = Ions(np.empty(0, np.int64), np.empty(0), np.empty(0))
    for piece in pieces:
        if not len(waiting):
            return
        if len(piece.scan):
            keep = np.searchsorted(held.scan, spans[waiting, 0].min())
            held = Ions(*(np.concatenate([getattr(held, name)[keep:], part]) for name, part in vars(piece).items()))
            ready, waiting = np.split(waiting, [np.searchsorted(spans[waiting, 1], piece.scan[-1], "right")])
            yield from ((peak, held) for peak in ready.tolist())
    yield from ((peak, held) for peak in waiting.tolist())


def _window(ions: Ions, scans: Ints) -> tuple[Floats, Floats]:
    """The mean m/z of each whole mass in some scans, and intensities of shape (modulations, points, masses)."""
    first, last = np.searchsorted(ions.scan, [scans.ravel(), scans.ravel() + 1])
    pixel = np.repeat(np.arange(scans.size), last - first)
    taken = np.arange(len(pixel)) + (last - np.cumsum(last - first))[pixel]
    mz, counts = ions.mz[taken], np.maximum(ions.intensity[taken], 0)
    mass = np.maximum(nominal_mass(mz), 0)
    totals = np.bincount(mass, counts)
    present = np.flatnonzero(totals)
    column = np.maximum(np.cumsum(totals > 0) - 1, 0)[mass]
    if not len(present):
        return np.empty(0), np.empty((*scans.shape, 0))
    window = np.bincount(pixel * len(present) + column, counts, scans.size * len(present)).astype(float, copy=False)
    return np.round(np.bincount(mass, counts * mz)[present] / totals[present], 5), window.reshape(*scans.shape, -1)


def _resolve(window: Floats, across: float, along: float) -> tuple[Floats, float]:
    """The spectrum and purity of the compound in the middle of a window, given its widths in pixels."""
    rows, points, masses = window.shape
    smoother, noise_gain = _smoother(points, round(max(along / 5, 0.8), 1))
    smooth = smoother @ window
    roughness = np.sqrt(noise_gain * ((window - smooth) ** 2).sum(axis=(0, 1)))
    background = smooth.min(axis=1, keepdims=True)
    signal, smooth = (window - background).reshape(-1, masses), (smooth - background).reshape(-1, masses)
    row, point = np.divmod(np.arange(rows * points), points)
    places = np.column_stack([(row - rows // 2) / across, (point - points // 2) / along])
    centres = _perceive(smooth, roughness, places, np.array([1.01 / across, 0.5]))
    distance = np.hypot(*(places - centres[:, None]).T).T
    # The last profile is flat: it takes up what is left of the background.
    profiles = np.vstack([0.5 ** (4 * distance**2), np.ones(len(places))])
    # The noise of an ion grows as the root of its size.
    scale = np.sqrt(smooth.max(axis=0) + 1e-3 * smooth.max() + 1e-30)
    spectra = _alternate(signal / scale, profiles, (distance <= PROFILE_WIDTHS).astype(float)) * scale

    own = profiles[0]
    if not own.any():
        return np.zeros(masses), np.nan
    overlap = profiles[:-1] @ own / (own @ own)
    error = (signal - profiles.T @ spectra).std(axis=0) / np.linalg.norm(own - own.mean())
    clean = np.where(spectra[0] > 3 * error + NEGLIGIBLE * overlap[1:] @ spectra[1:-1], spectra[0], 0)
    if not clean.any():
        return clean, np.nan
    sizes, shares = np.linalg.norm(spectra[:-1], axis=1), overlap * spectra[:-1].sum(axis=1)
    is_own = spectra[:-1] @ spectra[0] >= SAME_SPECTRUM_COSINE * sizes * sizes[0]
    return clean * own.max(), float(shares[is_own].sum() / shares.sum())


@lru_cache(maxsize=256)
def _smoother(points: int, sigma: float) -> tuple[Floats, float]:
    """Gaussian smoothing as a matrix, and the power of white noise that it keeps over the power that it removes."""
    matrix = np.exp(-0.5 * (np.subtract.outer(np.arange(points), np.arange(points)) / sigma) ** 2)
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix, float((matrix**2).sum() / ((np.eye(points) - matrix) ** 2).sum())


def _perceive(smooth: Floats, noise: Floats, places: Floats, vicinity: Floats) -> Floats:
    """Where compounds culminate, the window's own first. `noise` is the norm that noise alone gives each ion."""
    middle, total = len(places) // 2, smooth.sum(axis=1)
    is_clear = smooth.max(axis=0) > NEGLIGIBLE * smooth[middle].max()
    is_clear &= np.linalg.norm(smooth - smooth.mean(axis=0), axis=0) > 2.5 * noise
    ions, noise = smooth[:, is_clear], noise[is_clear]
    sizes = np.linalg.norm(ions, axis=0)
    sharpness, new = sizes / ions.sum(axis=0), ions - ions.mean(axis=0)
    centres: list[Floats] = []

    def is_apart(centre: Floats) -> bool:
        return all(np.hypot(*(centre - other)) >= MIN_SEPARATION for other in centres)

    def near(pixel: int) -> Ints:
        return np.flatnonzero((np.abs(places - places[pixel]) <= vicinity).all(axis=1))

    for _ in range(MAX_COMPOUNDS):
        left = np.linalg.norm(new, axis=0)
        candidates = sharpness * (left > np.maximum(UNEXPLAINED * sizes, 2.5 * noise))
        if not candidates.any():
            break
        model = int(np.argmax(candidates))
        top = near(int(np.argmax(ions[:, model])))
        centre = ions[top, model] ** 2 @ places[top] / (ions[top, model] ** 2).sum()
        if is_apart(centre):
            centres.append(centre)
        direction = new[:, model] / left[model]
        new = new - np.outer(direction, direction @ new)
    if is_apart(places[middle]):
        centres.append(places[middle])
    # A neighbour that shares all its ions shows only as a maximum of their sum.
    is_summit = (total[1:-1] > total[:-2]) & (total[1:-1] >= total[2:]) & (total[1:-1] > 0.2 * total[middle])
    for pixel in sorted((np.flatnonzero(is_summit) + 1).tolist(), key=lambda pixel: -total[pixel])[:MAX_COMPOUNDS]:
        if total[pixel] >= total[near(pixel)].max() and is_apart(places[pixel]):
            centres.append(places[pixel])
    return np.array(sorted(centres, key=lambda centre: float(np.hypot(*centre))))


@compiled
def _alternate(signal: Floats, profiles: Floats, support: Floats) -> Floats:
    """Non-negative spectra for `signal` (pixels, masses). Profiles that have a `support` are refined in place."""
    spectra = np.zeros((len(profiles), signal.shape[1]))
    for _ in range(ITERATIONS):
        _descend(spectra, profiles @ profiles.T, profiles @ signal, len(profiles), 8)
        _descend(profiles, spectra @ spectra.T, spectra @ signal.T, len(support), 2)
        for k in range(len(support)):
            for pixel in range(support.shape[1]):
                profiles[k, pixel] *= support[k, pixel]
    _descend(spectra, profiles @ profiles.T, profiles @ signal, len(profiles), 16)
    return spectra


@compiled
def _descend(factor: Floats, gram: Floats, target: Floats, free: int, sweeps: int) -> None:
    """Coordinate descent on the first `free` rows, towards gram @ factor = target with no negative value."""
    for _ in range(sweeps):
        for k in range(free):
            if gram[k, k] > 0:
                for j in range(factor.shape[1]):
                    left = target[k, j]
                    for other in range(len(factor)):
                        left -= gram[k, other] * factor[other, j]
                    factor[k, j] = max(factor[k, j] + left / gram[k, k], 0.0)
