"""How quick the first-order fit is, and how often its 68% intervals hold the truth, on simulated series.

python benchmarks/kinetics.py
"""

import time

import numpy as np
from scipy.optimize import curve_fit
from threadpoolctl import threadpool_limits

from gcxgc_db.methods.kinetics.first_order import fit_first_order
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


def cpu_seconds(work):
    """The quickest of three."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def speed(rng):
    days, values = simulate(np.exp(rng.uniform(0.5, 4, SERIES)), 3, 1, 0.05, rng)
    ours = cpu_seconds(lambda: fit_first_order(days, values))
    whole = cpu_seconds(lambda: fit_kinetics(Observations.of(days, values)))
    loop = 10 * cpu_seconds(
        lambda: [curve_fit(lambda t, m, k: m * np.exp(-k * t), days, row, (row[0], 0.1)) for row in values[::10]]
    )
    print(f"{SERIES} fits: {1000 * ours:.1f} ms; {1000 * whole:.0f} ms with intervals")
    print(f"curve_fit, from a tenth of them: {1000 * loop:.0f} ms, {loop / ours:.0f} times as long")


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
    with threadpool_limits(1):
        speed(np.random.default_rng(0))
        coverage(np.random.default_rng(1))
