"""A simulated oil that weathers in a marsh for five years, measured by 1D GC-MS in three batches."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ..domain.arrays import Floats, Ints
from ..domain.signal import Ions
from .files import write_andi_ms, write_study

# Per ion: its family, when that starts to elute, its number of isomers, and their typical DT50 in days.
FAMILIES = {
    191: ("triterpanes", 50.0, 9, np.inf),
    206: ("C2-phenanthrenes", 32.5, 8, 380.0),
    220: ("C3-phenanthrenes", 35.4, 11, 520.0),
    244: ("C3-pyrenes", 40.0, 12, 750.0),
}
SPILLED = date(2010, 4, 20)
# Sample, days since the spill, the days' worth of weathering that it has had, and its batch.
SAMPLES = (
    ("marsh-2010", 150, 190, 1),
    ("marsh-2011", 420, 740, 1),  # It lay in the open, and the next one was buried.
    ("marsh-2012", 790, 450, 2),
    ("marsh-2013", 1150, 1100, 2),
    ("marsh-2014", 1500, 1480, 3),
    ("marsh-2015", 1850, 1900, 3),
)
CONTAMINATED, CONTAMINATED_MZ = "marsh-2013", 244
# Per batch: the drift at 30 min and at 60 min. It is larger than the distance between isomers.
DRIFT_MIN = {1: (0.0, 0.0), 2: (0.14, 0.31), 3: (-0.27, -0.12)}
SIGMA_S, SCAN_S, SCATTER = 1.6, 0.6, 0.015


@dataclass(frozen=True)
class Marsh:
    """The files of a simulated series, and its compounds as they elute in the first batch."""

    study_file: Path
    mz: Ints
    rt1_min: Floats
    dt50_days: Floats
    """In days' worth of weathering, which are not the calendar's."""
    heights: dict[str, Floats]
    """By sample, over hopane's, from the source to the most weathered."""
    contaminant: int
    """The compound that rises in the sample `CONTAMINATED`."""


def write_weathering(folder: Path, seed: int = 0) -> Marsh:
    """Write ANDI-MS files in selected-ion mode, with a run of the source oil in each batch."""
    rng = np.random.default_rng(seed)
    mz = np.concatenate([[ion] * count for ion, (_, _, count, _) in FAMILIES.items()])
    gaps = {ion: rng.uniform(0.12, 0.3, family[2]) * (3 if ion == 191 else 1) for ion, family in FAMILIES.items()}
    rt1_min = np.concatenate([FAMILIES[ion][1] + np.cumsum(each) for ion, each in gaps.items()])
    dt50 = np.array([FAMILIES[ion][3] for ion in mz]) * rng.lognormal(0, 0.2, len(mz))
    source = np.where(mz == 191, rng.uniform(0.1, 0.6, len(mz)), rng.uniform(0.5, 3, len(mz)))
    hopane = 4
    source[hopane] = 1
    contaminant = int(np.argmax(source * (mz == CONTAMINATED_MZ)))
    heights = {"source": source}
    for sample, _, age, _ in sorted(SAMPLES, key=lambda sample: sample[2]):
        heights[sample] = source * 0.5 ** (age / dt50)
    heights[CONTAMINATED][contaminant] = 0.95 * source[contaminant]

    runs = [(f"source-{batch}", "source", 0, batch) for batch in DRIFT_MIN]
    rows = []
    for run, sample, days, batch in runs + [(sample, sample, days, batch) for sample, days, _, batch in SAMPLES]:
        times = rt1_min + np.interp(rt1_min, [30, 60], DRIFT_MIN[batch]) + rng.normal(0, 0.004)
        amounts = heights[sample] * rng.lognormal(0, SCATTER, len(mz)) * rng.uniform(15_000, 60_000)
        write_andi_ms(folder / f"raw/{run}.cdf", *_record(mz, times, amounts, rng))
        facts = {"setup": "gcms-sim", "batch": batch, "collected": SPILLED + timedelta(days)}
        rows.append({"file": f"raw/{run}.cdf", "run": run, "sample": sample} | facts)
    ions = "".join(f'  {{ mz = {ion}, name = "{family[0]}" }},\n' for ion, family in FAMILIES.items() if ion != 191)
    tables = f"[weathering]\nhopane_rt1_min = {rt1_min[hopane]:.1f}\nions = [\n{ions}]\n"
    study_file = write_study(folder, "weathering", {"gcms-sim": {"detector": "MS"}}, rows, tables=tables)
    return Marsh(study_file, mz, rt1_min, dt50, heights, contaminant)


def _record(mz: Ints, rt1_min: Floats, heights: Floats, rng: np.random.Generator) -> tuple[Floats, Ions]:
    """The aromatics' ions are monitored until 47 min and hopane's from then on, each over its own hump."""
    times_s, ions = np.arange(28 * 60, 60 * 60, SCAN_S), np.array(list(FAMILIES))
    shapes = heights * np.exp(-0.5 * ((times_s[:, None] - 60 * rt1_min) / SIGMA_S) ** 2)
    centres_min = np.array([rt1_min[mz == ion].mean() for ion in ions])
    humps = 900 * np.exp(-0.5 * ((times_s[:, None] / 60 - centres_min) / 3) ** 2)
    counts = shapes @ (mz[:, None] == ions) + humps + 300
    counts += rng.normal(0, np.sqrt(counts))
    scan, ion = np.nonzero((times_s[:, None] >= 47 * 60) == (ions == 191))
    return times_s, Ions(scan, ions[ion].astype(float), counts[scan, ion])
