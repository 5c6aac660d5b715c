"""A simulated biodegradation experiment whose true half-lives are known."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..domain.arrays import Floats, Points
from .files import write_andi, write_study
from .instrument import Instrument
from .mixture import oil_like

# Name, role, place along the run, second-dimension time and volume.
STANDARDS = (
    ("naphthalene-d8", "evaporation", 0.10, 2.2, 9000),
    ("acenaphthene-d10", "evaporation", 0.30, 2.7, 6000),
    ("phenanthrene-d10", "evaporation", 0.50, 3.3, 4500),
    ("chrysene-d12", "evaporation", 0.85, 4.1, 3000),
    ("hexachlorobenzene", "marker", 0.45, 2.5, 5000),
    ("hopane", "marker", 0.95, 1.9, 4000),
)
ALKANES = 10
SCATTER = 0.04
FIRST_DATE = date(2024, 3, 4)


@dataclass(frozen=True)
class Design:
    """The size and plan of the experiment."""

    name: str = "demo"
    constituents: int = 500
    days: tuple[int, ...] = (0, 3, 7, 14, 28, 60)
    replicates: int = 3
    series: tuple[str, ...] = ("diesel",)
    """Each further series degrades 1.5 times slower than the one before."""
    controls: bool = True
    """Two blanks and a sterile control."""
    instrument: Instrument = Instrument()  # noqa: RUF009 (it is frozen)
    changed_on_day: int | None = None
    """From this day on, the runs come from another set-up."""

    @property
    def changed_instrument(self) -> Instrument:
        """New columns and another modulator: the most polar compounds now wrap around."""
        old = self.instrument
        return replace(
            old, name="fid-new", period_s=4.0, rate_hz=125.0, gain=0.7, stretch=(0.96, 1.12), shift=(0.9, 0.2)
        )


@dataclass(frozen=True)
class Truth:
    """The files of a simulated experiment, and its compounds, placed as in the reference run."""

    study_file: Path
    points: Points
    role: NDArray[Any]
    """`added`, `alkane`, `constituent`, `contaminant` or `product`."""
    volume: Floats
    dt50_days: Floats
    """In the first series; infinite where nothing decays."""


def write_biodegradation(folder: Path, seed: int = 0, design: Design | None = None) -> Truth:
    """Write the raw files, sample sheet, standards and study file of an experiment."""
    design, rng = design or Design(), np.random.default_rng(seed)
    span = (0.16 * design.instrument.length_min, 0.92 * design.instrument.length_min)
    truth = _draw_compounds(folder, design, span, rng)
    samples, instruments, reference = _plan_samples(design), {}, None
    for sample in samples:
        changed = design.changed_on_day is not None and sample["day"] >= design.changed_on_day
        instrument = design.changed_instrument if changed else design.instrument
        instruments[instrument.name] = instrument
        sample |= {"file": f"raw/{sample['sample']}.cdf", "setup": instrument.name}
        sample["acquired"] = FIRST_DATE + timedelta(days=sample["day"] + 2)
        # Only living bottles age.
        age = sample["day"] / 1.5 ** design.series.index(sample["series"]) if sample["kind"] == "sample" else 0
        volumes = _volumes(truth, age, sample["kind"] == "blank", span, rng)
        points = instrument.retention(truth.points, rng)
        points[:, 0] += (truth.role == "alkane") * volumes / truth.volume.max() * 0.1  # Overloaded peaks elute late.
        reference = points if reference is None else reference
        hump = 0 if sample["kind"] == "blank" else 40 * 0.5 ** (age / 50)
        write_andi(folder / sample["file"], instrument.record(points, volumes, rng, hump), instrument.rate_hz)
    truth = replace(truth, points=np.asarray(reference))
    last = STANDARDS[3][4]
    standards = [
        {"compound": name, "role": role, "rt1_min": round(rt1, 1), "rt2_s": round(rt2, 2)}
        | ({"ratio": volume / last} if role == "evaporation" else {})
        for (name, role, _, _, volume), (rt1, rt2) in zip(STANDARDS, truth.points.tolist(), strict=False)
    ]
    standards += [
        {"compound": f"n-C{carbons}", "role": "identity", "rt1_min": round(rt1, 1), "rt2_s": round(rt2, 2)}
        for carbons, (rt1, rt2) in enumerate(truth.points[truth.role == "alkane"].tolist(), 11)
    ]
    region = f"[region]\nrt1_min = [{span[0] - 1:g}, {span[1] + 1:g}]\n"
    write_study(folder, design.name, instruments.values(), samples, standards, region)
    return truth


def _draw_compounds(folder: Path, design: Design, span: tuple[float, float], rng: np.random.Generator) -> Truth:
    ladder = np.linspace(0, 1, ALKANES) ** 0.85
    fixed = np.vstack([[standard[2:4] for standard in STANDARDS], np.column_stack([ladder, 0.5 + 0.14 * ladder])])
    fixed[:, 0] = span[0] + fixed[:, 0] * (span[1] - span[0])
    points, volume = oil_like(rng, design.constituents, span, avoid=fixed)
    role = rng.choice(["constituent", "contaminant", "product"], len(points), p=[0.96, 0.02, 0.02])
    along = (points[:, 0] - span[0]) / (span[1] - span[0])
    dt50 = np.exp(rng.normal(1.5 + 1.3 * along + 0.2 * points[:, 1], 0.55))
    dt50[(role != "constituent") | (rng.random(len(points)) < 0.05)] = np.inf
    return Truth(
        study_file=folder / "study.toml",
        points=np.vstack([fixed, points]),
        role=np.concatenate([["added"] * len(STANDARDS), ["alkane"] * ALKANES, role]),
        volume=np.concatenate([[standard[4] for standard in STANDARDS], 20_000 * (1.1 - ladder**2), volume]),
        dt50_days=np.concatenate([[np.inf] * len(STANDARDS), 2 + 4 * ladder**2, dt50]),
    )


def _plan_samples(design: Design) -> list[dict[str, Any]]:
    samples: list[dict[str, Any]] = [
        {"sample": f"{series}-d{day:02}-{letter}", "series": series, "kind": "sample", "day": day, "replicate": letter}
        for series in design.series
        for day in design.days
        for letter in "abcdefghijklmnopqrstuvwxyz"[: design.replicates]
    ]
    if design.controls:
        first, last = design.days[0], design.days[-1]
        samples.append({"sample": f"sterile-d{last:02}", "series": design.series[0], "kind": "sterile", "day": last})
        samples += [{"sample": f"blank-d{day:02}", "kind": "blank", "day": day} for day in (first, last)]
    return samples


def _volumes(
    truth: Truth, age_days: float, is_blank: bool, span: tuple[float, float], rng: np.random.Generator
) -> Floats:
    """What reaches the detector after decay, bottle-to-bottle scatter, evaporation and injection."""
    left = np.where(truth.role == "product", 1 - np.exp(-age_days / 15), 0.5 ** (age_days / truth.dt50_days))
    if is_blank:
        left *= np.isin(truth.role, ["added", "contaminant"])
    left *= rng.normal(1, np.where(truth.role == "added", SCATTER / 5, SCATTER))
    rt1 = truth.points[:, 0]
    volatility = np.sqrt(span[0] / rt1) * np.exp(-5 * (rt1 - span[0]) / (span[1] - span[0]))
    return np.asarray(truth.volume * left * np.exp(-rng.uniform(0.15, 0.7) * volatility) * rng.uniform(0.7, 1.3))
