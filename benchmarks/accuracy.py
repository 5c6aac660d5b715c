"""Score both trackers on simulated biodegradation studies whose half-lives are known.

python benchmarks/accuracy.py [--seeds 1 2 3] [--constituents 900] [--changed-on-day 28]
"""

import argparse
import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gcxgc_db import Archive
from gcxgc_db.simulation.biodegradation import Design, Truth, write_biodegradation

ACCEPTED = "SELECT rt1_min, rt2_s, dt50_days FROM v_dt50_all WHERE accepted AND analysis = :analysis"
VISIBLE_SNR, VISIBLE_SHARE = 30, 0.8


def score(fits: pd.DataFrame, truth: Truth, design: Design) -> dict[str, float]:
    """Compare accepted DT50s with the truth, both clipped to between one day and the study's length.

    A constituent is visible if, on day 0, it is 30 times the noise and 80% of the signal at its own apex.
    It is right if the nearest accepted group lies within one standard deviation and has its DT50 within 20%.
    A group is grossly wrong if no constituent within 1.5 standard deviations has its DT50 within a factor of 2.
    """
    gc, native = design.instrument, np.isin(truth.role, ["constituent", "alkane"])
    sigma1_s = np.hypot(gc.sigma1_s, gc.period_s / 12**0.5)
    sigma2_s = gc.sigma2_s * (1 + 0.3 * truth.points[:, 1]) * np.hypot(1, gc.tailing)
    sigmas = np.column_stack([np.full(len(sigma2_s), sigma1_s / 60), sigma2_s])
    height = truth.volume * (truth.role != "product") * gc.period_s / (2 * np.pi * sigma1_s * sigma2_s)

    def around(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = np.median(sigmas, axis=0)
        near = KDTree(truth.points / scale).query(points / scale, k=10)[1]
        return near, np.linalg.norm((truth.points[near] - points[:, None]) / sigmas[near], axis=2)

    near, distance = around(truth.points)
    signal = (height[near] * np.exp(-(distance**2) / 2)).sum(axis=1)
    visible = native & (height >= VISIBLE_SNR * gc.noise) & (height >= VISIBLE_SHARE * signal)

    near, distance = around(fits[["rt1_min", "rt2_s"]].to_numpy(float))
    found, true = (np.clip(each, 1, design.days[-1]) for each in (fits.dt50_days.to_numpy(float), truth.dt50_days))
    error = np.abs(np.log(np.nan_to_num(found, nan=design.days[-1])[:, None] / true[near]))
    pairs = pd.DataFrame({"compound": near.ravel(), "distance": distance.ravel(), "error": error.ravel()})
    nearest = pairs[pairs.distance < 1].sort_values("distance").drop_duplicates("compound")
    right = np.isin(np.arange(len(native)), nearest.compound[nearest.error <= np.log(1.2)])
    best = np.where((distance < 1.5) & native[near], error, np.inf).min(axis=1)
    return {
        "visible": int(visible.sum()),
        "accepted": len(fits),
        "right_percent": 100 * right[visible].mean(),
        "gross_percent": 100 * (best > np.log(2)).mean(),
        "median_error_percent": 100 * np.expm1(np.median(best)),
        "alkanes_right": int(right[truth.role == "alkane"].sum()),
    }


def compare_trackers(seed: int, design: Design) -> list[dict[str, object]]:
    """Process one study with each tracker."""
    rows: list[dict[str, object]] = []
    with TemporaryDirectory() as folder, Archive(Path(folder) / "accuracy.db", create=True) as archive:
        truth = write_biodegradation(Path(folder), seed, design)
        archive.import_study(truth.study_file)
        for method in ("consensus", "oval"):
            analysis = archive.process(design.name, overrides={"track.method": method}).analysis
            fits = archive.query(ACCEPTED, {"analysis": analysis})
            rows.append({"seed": seed, "tracker": method, **score(fits, truth, design)})
    return rows


def main() -> None:
    """Print a row per seed and tracker."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--constituents", type=int, default=900)
    parser.add_argument("--changed-on-day", type=int, help="From this day on, use another set-up.")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    design = Design(constituents=options.constituents, changed_on_day=options.changed_on_day)
    rows = [row for seed in options.seeds for row in compare_trackers(seed, design)]
    print(pd.DataFrame(rows).round(1).to_string(index=False))


if __name__ == "__main__":
    main()
