"""A simulated oil spill: field samples, their source, and other oils of the region."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .files import write_andi, write_study
from .instrument import Instrument
from .mixture import oil_like

# How far the logarithms of an oil's biomarker amounts scatter around those of the well.
SOURCES = {"well": 0.0, "neighbour": 0.55, "seep": 0.9}
# Sample, its true source, and whether the sheet declares that.
SAMPLES = (
    ("well-1", "well", True),
    ("well-2", "well", True),
    ("well-3", "well", True),
    ("neighbour-1", "neighbour", True),
    ("neighbour-2", "neighbour", True),
    ("seep-1", "seep", True),
    ("seep-2", "seep", True),
    ("slick", "well", False),
    ("tarball", "seep", False),
)
INSTRUMENT = Instrument(name="fid-biomarkers", length_min=30.0)
BIOMARKERS_MIN = (17, 28)
SCATTER = 0.05


@dataclass(frozen=True)
class Spill:
    """The files of a simulated spill, and the true source of each run."""

    study_file: Path
    source: dict[str, str]


def write_sources(folder: Path, seed: int = 0, name: str = "sources", instrument: Instrument = INSTRUMENT) -> Spill:
    """Write a study of three kindred oils and two unknowns, whose light ends have weathered away.

    The oils depend on the seed alone, so another name and instrument give the same samples in another laboratory.
    """
    rng = np.random.default_rng(seed)
    points, volumes = oil_like(rng, 450, (4.0, 28.0))
    oils = {source: 4 * volumes * rng.lognormal(0, scatter, len(volumes)) for source, scatter in SOURCES.items()}
    rng = np.random.default_rng([seed, *name.encode()])
    samples = []
    for sample, source, is_declared in SAMPLES:
        amounts = oils[source] * rng.lognormal(0, SCATTER, len(volumes))
        if not is_declared:
            amounts /= 1 + np.exp(10 - points[:, 0])
        injection = replace(instrument, gain=instrument.gain * rng.uniform(0.6, 1.4))
        trace = injection.record(instrument.retention(points, rng), amounts, rng, hump=30)
        write_andi(folder / f"raw/{sample}.cdf", trace, instrument.rate_hz)
        declared = source if is_declared else ""
        samples.append({"file": f"raw/{sample}.cdf", "sample": sample, "setup": instrument.name, "source": declared})
    tables = f"[compare]\nregions = [{{ rt1_min = {list(BIOMARKERS_MIN)} }}]\n"
    study_file = write_study(folder, name, [instrument], samples, tables=tables)
    return Spill(study_file, {sample: source for sample, source, _ in SAMPLES})
