"""How often intervals hold the truth, and how often a lag or a second phase is flagged, on simulated series."""

import numpy as np

from gcxgc_db.methods.kinetics.batch import Batch, fit_batch
from gcxgc_db.methods.kinetics.fitting import fit_kinetics
from gcxgc_db.methods.kinetics.observations import Observations
from gcxgc_db.parameters.fit import KineticsParameters

DAYS = np.array([0, 3, 7, 14, 21, 28, 64.0])
DT50S = (1, 2, 5, 15, 40, 200)
SERIES = 4000
SLOW_SERIES = 1000
# The constant noise, the noise as a share of the value, and the spread of the logarithm of the bottles' activity.
NOISES = {"constant": (5, 0, 0), "proportional": (0, 0.1, 0), "bottles": (0.3, 0.04, 0.1)}
# The fraction left after so many half-lives. The lag is half of the DT50; 30% goes 20 times slower than the rest.
CURVES = {
    "first order": lambda time: 0.5**time,
    "lag": lambda time: 0.5 ** np.maximum(2 * time - 1, 0),
    "second phase": lambda time: 0.7 * 0.5 ** (1.7 * time) + 0.3 * 0.5 ** (1.7 * time / 20),
}


def simulate(dt50, replicates, noise, rng, curve="first order"):
    """One series that starts at 100 for each half-life."""
    constant, proportional, bottles = NOISES[noise]
    days = np.repeat(DAYS, replicates)
    activity = rng.lognormal(0, bottles, (len(dt50), len(days)))
    mean = 100 * CURVES[curve](activity * days / dt50[:, None])
    return Observations.of(days, rng.normal(mean, np.hypot(constant, proportional * mean)))


def coverage(rng):
    print(f"Coverage in percent of the 68% and the 95% interval, as the range over DT50s of {DT50S}")
    for interval, replicates in (("residuals", 3), ("residuals", 2), ("residuals", 1), ("bootstrap", 3)):
        for noise in NOISES:
            shares = []
            for dt50 in DT50S:
                if interval == "residuals":
                    fits = fit_kinetics(simulate(np.full(SERIES, dt50), replicates, noise, rng))
                else:
                    observed = simulate(np.full(SLOW_SERIES, dt50), replicates, noise, rng)
                    fits = fit_batch(Batch(observed, KineticsParameters(interval=interval, bootstrap_draws=500))).chosen
                limits = [(fits.ci_low_days, fits.ci_high_days), (fits.ci95_low_days, fits.ci95_high_days)]
                shares.append([100 * np.mean((low <= dt50) & (dt50 <= high)) for low, high in limits])
            ranges = (f"{each.min():.0f}–{each.max():.0f}" for each in np.transpose(shares))
            print(f"  {interval}, {replicates} a day, {noise}:", *ranges)


def flags(rng):
    print("Percent flagged with a lag and with a second phase, for DT50s of 3 to 40 days")
    for curve in CURVES:
        for replicates in (3, 2, 1):
            for noise in NOISES:
                observed = simulate(np.geomspace(3, 40, SLOW_SERIES), replicates, noise, rng, curve)
                model = fit_batch(Batch(observed, KineticsParameters())).alternative.model
                shares = (f"{100 * np.mean(model == each):.1f}" for each in ("lag", "dfop"))
                print(f"  {curve}, {replicates} a day, {noise}:", *shares)


if __name__ == "__main__":
    coverage(np.random.default_rng(1))
    flags(np.random.default_rng(2))
