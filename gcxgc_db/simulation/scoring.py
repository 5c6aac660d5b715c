"""Holding the DT50s of a simulated experiment against its truth."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .biodegradation import Truth

# A DT50 is right within the first factor, and grossly wrong beyond the second.
RIGHT_FACTOR = 1.2
GROSS_FACTOR = 2.0
# A constituent is visible if it is this many times the noise, and this share of all peaks' signal at its own apex.
VISIBLE_SNR = 30
VISIBLE_SHARE = 0.8
# A result may stand for any constituent within this many standard deviations of it.
NEAR_SIGMAS = 1.0
CANDIDATES = 12
SHORTEST_DAYS = 1.0


def is_visible(truth: Truth) -> np.ndarray:
    """Which constituents a chemist would see as peaks of their own on the first day."""
    return np.asarray(truth.is_native & (truth.snr >= VISIBLE_SNR) & (truth.share >= VISIBLE_SHARE))


def beside_truth(fits: pd.DataFrame, truth: Truth, length_days: float) -> pd.DataFrame:
    """Rows of `v_dt50`, with the truth added. DT50s are compared between one day and the study's length.

    `compound_index` is the constituent that the row stands for: the one with the most signal at its position, or -1.
    `true_dt50_days` and `distance` (in standard deviations) are that constituent's, and `error_factor` is against it.
    `least_error_factor` is against whichever constituent nearby fits best, and infinite if there is none.
    """
    points = fits[["rt1_min", "rt2_s"]].to_numpy(float)
    scale = np.median(truth.sigmas, axis=0)
    near = KDTree(truth.points / scale).query(points / scale, k=min(CANDIDATES, len(truth.points)))[1]
    distance = np.linalg.norm((truth.points[near] - points[:, None]) / truth.sigmas[near], axis=2)
    signal = truth.snr[near] * np.exp(-0.5 * distance**2)
    is_strongest = (signal == signal.max(axis=1, keepdims=True)) & (signal >= 1)
    is_plausible = truth.is_native[near] & (is_strongest | (distance < NEAR_SIGMAS))

    found = np.clip(fits["dt50_days"].astype(float).fillna(np.inf).to_numpy(), SHORTEST_DAYS, length_days)
    true = np.clip(truth.dt50_days[near], SHORTEST_DAYS, length_days)
    factor = np.where(is_plausible, np.exp(np.abs(np.log(found[:, None] / true))), np.inf)
    own = (np.arange(len(fits)), np.where(is_plausible, signal, -1).argmax(axis=1))
    return fits.assign(
        compound_index=np.where(is_plausible[own], near[own], -1),
        true_dt50_days=np.where(is_plausible[own], truth.dt50_days[near[own]], np.nan),
        distance=distance[own],
        error_factor=factor[own],
        least_error_factor=factor.min(axis=1),
    )


def visible_results(judged: pd.DataFrame, truth: Truth) -> pd.DataFrame:
    """A row per visible constituent: the nearest row of `beside_truth` that stands for it, or else nulls."""
    nearest = judged.sort_values("distance").drop_duplicates("compound_index").set_index("compound_index")
    return nearest.reindex(np.flatnonzero(is_visible(truth)))
