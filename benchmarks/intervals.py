"""How often the first-order fit's 68% intervals hold the truth, on simulated series."""

import numpy as np

from gcxgc_db.methods.kinetics.fitting import fit_kinetics
from gcxgc_db.methods.kinetics.intervals import bootstrap_interval
from gcxgc_db.methods.kinetics.observations import Observations

DAYS = np.array([0, 3, 7, 14, 21, 28, 64.0])
DT50S = (1, 2, 5, 15, 40, 200)
SERIES = 5000


def simulate(dt50, replicates, constant, proportional, rng):
    """Days, and one series that starts at 100 for each half-life."""
    days = np.repeat(DAYS, replicates)
    mean = 100 * 0.5 ** (days / dt50[:, None])
    return days, rng.normal(mean, np.hypot(constant, proportional * mean))


def coverage(rng):
    print("Coverage in percent, for DT50s of", DT50S)
    for interval, replicates in (("residuals", 3), ("residuals", 2), ("residuals", 1), ("bootstrap", 3)):
        for noise, sizes in (("constant", (5, 0)), ("proportional", (0, 0.1))):
            shares = []
            for dt50 in DT50S:
                count = SERIES if interval == "residuals" else 1000
                observed = Observations.of(*simulate(np.full(count, dt50), replicates, *sizes, rng))
                fits = fit_kinetics(observed)
                low, high = fits.ci_low_days, fits.ci_high_days
                if interval == "bootstrap":
                    low, high = bootstrap_interval(observed, draws=500, seed=0)
                shares.append(f"{100 * np.mean((low <= dt50) & (dt50 <= high)):.0f}")
            print(f"  {interval}, {replicates} a day, {noise} noise:", *shares)


if __name__ == "__main__":
    coverage(np.random.default_rng(1))
