"""A simulated GC×GC-MS study of ripening fruit, every sample of which is run on two set-ups."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from ..domain.arrays import Floats, Points
from ..domain.image import wrap
from .files import write_andi_ms, write_csv, write_study
from .instrument import Instrument
from .mixture import oil_like, random_spectra

OLD = Instrument("ms-old", "MS", period_s=4.0, rate_hz=50.0, length_min=16.0, sigma1_s=2.8, sigma2_s=0.035)
# Retuned, with new columns and a shorter period, in which the most polar compounds wrap around.
NEW = replace(OLD, name="ms-new", period_s=3.5, gain=2.5, noise=3.0, stretch=(0.95, 1.1), shift=(0.7, 0.15))
PLOTS, STAGES = ("north", "south"), (1, 2, 3, 4)
STANDARDS = {"standard-a": (4.0, 1.3), "standard-b": (8.5, 2.6), "standard-c": (12.5, 1.9)}
ALKANES = {f"n-C{carbons}": (1.6 + 2.2 * (carbons - 8), 0.4 + 0.02 * (carbons - 8)) for carbons in range(8, 15)}
VOLATILES, TARGETS = 110, 30


@dataclass(frozen=True)
class Truth:
    """The files of the study, and what each run really holds."""

    study_file: Path
    targets_file: Path
    """Some of the volatiles as read off on the old set-up, for `template import`."""
    compounds: tuple[str, ...]
    points: dict[str, Points]
    """Per run, where each compound shows."""
    volumes: dict[str, Floats]


def write_fingerprint(folder: Path, seed: int = 0) -> Truth:
    """Write the study `fingerprint`: two plots at four stages of ripeness, with internal standards and n-alkanes."""
    rng, fixed = np.random.default_rng(seed), np.array([*(STANDARDS | ALKANES).values()])
    points, amount = oil_like(rng, VOLATILES, (2.0, 14.5), avoid=fixed)
    compounds = (*STANDARDS, *ALKANES, *(f"volatile-{number:03}" for number in range(1, len(points) + 1)))
    points, amount = np.vstack([fixed, points]), np.concatenate([np.full(len(fixed), 1500.0), amount])
    spectra, is_native = random_spectra(rng, len(points)), np.arange(len(points)) >= len(STANDARDS)
    ripening, soil = rng.normal(0, [[0.2], [0.12]], (2, len(points))) * (np.arange(len(points)) >= len(fixed))
    truth, samples = Truth(folder / "study.toml", folder / "targets.csv", compounds, {}, {}), []
    for instrument, plot, stage in product((OLD, NEW), PLOTS, STAGES):
        sample = f"{plot}-{stage}"
        run = f"{sample}-{instrument.name.removeprefix('ms-')}"
        volumes = amount * np.exp(ripening * (stage - np.mean(STAGES)) + soil * (-1) ** PLOTS.index(plot))
        volumes *= rng.normal(1, np.where(is_native, 0.03, 0.01)) * rng.uniform(0.9, 1.1)
        eluted = instrument.retention(points, rng)
        write_andi_ms(
            folder / f"raw/{run}.cdf", instrument.times_s, instrument.record_ions(eluted, volumes, spectra, rng)
        )
        truth.points[run], truth.volumes[run] = wrap(eluted, instrument.period_s), volumes * instrument.gain
        row = {"file": f"raw/{run}.cdf", "sample": sample, "run": run, "setup": instrument.name, "series": plot}
        samples.append(row | {"ripeness": stage, "acquired": f"{2019 if instrument == OLD else 2023}-0{stage}-15"})
    placed = [
        {"compound": name, "rt1_min": round(rt1, 2), "rt2_s": round(rt2, 2)}
        for name, (rt1, rt2) in zip(compounds, next(iter(truth.points.values())).tolist(), strict=True)
    ]
    standards = [
        row | {"role": "internal" if row["compound"] in STANDARDS else "identity"} for row in placed[: len(fixed)]
    ]
    write_study(folder, "fingerprint", (OLD, NEW), samples, standards)
    targets = []
    for index in np.sort(len(fixed) + np.argsort(-amount[len(fixed) :])[:TARGETS]):
        ions = zip(spectra[index].mz, spectra[index].intensity, strict=True)
        targets.append(placed[index] | {"spectrum": " ".join(f"{mz:.0f}:{count:.0f}" for mz, count in ions)})
    write_csv(truth.targets_file, targets)
    return truth
