"""Score the DT50s of studies whose half-lives are known.

python benchmarks/accuracy.py [--studies tidy rough blend] [--seeds 1 2 3] [--trackers consensus oval]

tidy   A simulated study whose peaks seldom touch.
rough  The same with every fault of simulation/roughness.py, or with those named by --only.
blend  A real oil laid over a shifted copy of itself. It needs raw/oil-matrix.txt in GCXGC_REFERENCE_DATA.

All figures but the counts are percentages. A DT50 is right within 20%, and gross if off by a factor of 2.
Intervals are judged on the visible constituents whose DT50 the sampling resolves, and which have no lag.
"""

import argparse
import logging
import os
from dataclasses import asdict, fields
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from blend import write_blend

from gcxgc_db import Archive
from gcxgc_db.simulation.biodegradation import Design, Truth, write_biodegradation
from gcxgc_db.simulation.roughness import ROUGH, Roughness
from gcxgc_db.simulation.scoring import GROSS_FACTOR, RIGHT_FACTOR, SHORTEST_DAYS, beside_truth, visible_results

FITS = "SELECT * FROM v_dt50_all WHERE analysis = :analysis"
DAYS = Design().days


def score(fits: pd.DataFrame, truth: Truth) -> dict[str, float]:
    """The figures of one analysis, from all its rows of `v_dt50`."""
    judged = beside_truth(fits, truth, DAYS[-1])
    accepted = judged[judged.accepted.astype(bool)]
    visible = visible_results(accepted, truth)
    resolved = visible[visible.true_dt50_days.between(2 * SHORTEST_DAYS, 0.8 * DAYS[-1])]
    resolved = resolved[truth.lag_days[resolved.index] == 0]
    return {
        "visible": len(visible),
        "visible_right": 100 * (visible.error_factor <= RIGHT_FACTOR).mean(),
        "accepted": len(accepted),
        "accepted_right": 100 * (accepted.least_error_factor <= RIGHT_FACTOR).mean(),
        "accepted_gross": 100 * (accepted.least_error_factor > GROSS_FACTOR).mean(),
        "in_68": coverage(resolved, "ci_low_days", "ci_high_days"),
        "in_95": coverage(resolved, "ci95_low_days", "ci95_high_days"),
    }


def score_grades(fits: pd.DataFrame, truth: Truth) -> dict[str, float]:
    """How many DT50s got each grade, and how many of those are right."""
    judged = beside_truth(fits, truth, DAYS[-1])
    judged = judged[judged.reported.notna()]
    figures = {}
    for grade in ("reliable", "indicative", "unreliable"):
        factors = judged.least_error_factor[judged.grade == grade]
        figures |= {grade: len(factors), f"{grade}_right": 100 * (factors <= RIGHT_FACTOR).mean()}
    return figures


def score_flags(fits: pd.DataFrame, truth: Truth) -> dict[str, float]:
    """How many visible constituents are flagged, of those with a lag and of those that are plain first order."""
    accepted = beside_truth(fits[fits.accepted.astype(bool)], truth, DAYS[-1])
    visible = visible_results(accepted, truth).dropna(subset="true_dt50_days")
    lags = truth.lag_days[visible.index] > 0
    return {
        "lags_found": 100 * (visible.alternative_model[lags] == "lag").mean(),
        "false_lags": 100 * (visible.alternative_model[~lags] == "lag").mean(),
        "false_second_phases": 100 * (visible.alternative_model[~lags] == "dfop").mean(),
    }


def coverage(judged: pd.DataFrame, low: str, high: str) -> float:
    """The percentage of the intervals that hold the truth."""
    return (
        100 * judged.true_dt50_days.between(judged[low].astype(float), judged[high].astype(float).fillna(np.inf)).mean()
    )


def write(study: str, folder: Path, seed: int, options: argparse.Namespace) -> Truth:
    """Write the files of one study."""
    if study == "blend":
        return write_blend(folder, seed, DAYS)
    faults = {name: size for name, size in asdict(ROUGH).items() if study == "rough" and name in options.only}
    design = Design(
        constituents=options.constituents,
        replicates=options.replicates,
        changed_on_day=options.changed_on_day,
        roughness=Roughness(**faults),
    )
    return write_biodegradation(folder, seed, design)


def run(study: str, seed: int, options: argparse.Namespace) -> list[dict[str, object]]:
    """Process one study with each tracker."""
    rows: list[dict[str, object]] = []
    with TemporaryDirectory() as folder, Archive(Path(folder) / "accuracy.db", create=True) as archive:
        truth = write(study, Path(folder), seed, options)
        archive.import_study(truth.study_file)
        for tracker in options.trackers:
            analysis = archive.process("demo", overrides={"track.method": tracker}).analysis
            fits = archive.query(FITS, {"analysis": analysis})
            figures = score(fits, truth) | score_grades(fits, truth) | score_flags(fits, truth)
            rows.append({"study": study, "seed": seed, "tracker": tracker, **figures})
    return rows


def main() -> None:
    """Print a column per study, seed and tracker."""
    faults = [field.name for field in fields(Roughness)]
    available = ["tidy", "rough", "blend"] if os.environ.get("GCXGC_REFERENCE_DATA") else ["tidy", "rough"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--studies", nargs="+", choices=available, default=available)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--trackers", nargs="+", choices=["consensus", "oval"], default=["consensus"])
    parser.add_argument("--only", nargs="+", choices=faults, default=faults, help="The faults of the rough study.")
    parser.add_argument("--constituents", type=int, default=900)
    parser.add_argument("--replicates", type=int, default=3)
    parser.add_argument("--changed-on-day", type=int, help="From this day on, use another set-up.")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    rows = [row for study in options.studies for seed in options.seeds for row in run(study, seed, options)]
    print(pd.DataFrame(rows).set_index(["study", "seed", "tracker"]).round(1).T.to_string())


if __name__ == "__main__":
    main()
