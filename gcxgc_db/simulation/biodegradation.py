"""A simulated biodegradation experiment whose true half-lives are known."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..domain.arrays import Floats, Mask, Points
from .files import write_andi, write_study
from .instrument import Instrument
from .mixture import oil_like
from .roughness import Roughness
from .shapes import Shapes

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
# The compounds that crowd a mixture are typically this size, against its main constituents.
MINOR_SIZE = 0.08
# A lag takes between these shares of a constituent's DT50.
LAG_SHARES = (0.2, 0.75)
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
    roughness: Roughness = Roughness()  # noqa: RUF009 (it is frozen)
    """None by default; `roughness.ROUGH` has every fault."""

    @property
    def span_min(self) -> tuple[float, float]:
        """When the first and the last compounds elute."""
        return 0.16 * self.instrument.length_min, 0.92 * self.instrument.length_min

    @property
    def changed_instrument(self) -> Instrument:
        """New columns and another modulator: the most polar compounds now wrap around."""
        old = self.instrument
        return replace(
            old, name="fid-new", period_s=4.0, rate_hz=125.0, gain=0.7, stretch=(0.96, 1.12), shift=(0.9, 0.2)
        )


@dataclass(frozen=True)
class Compounds:
    """What is in the bottles."""

    points: Points
    role: NDArray[Any]
    """`added`, `alkane`, `constituent`, `contaminant` or `product`."""
    volume: Floats
    dt50_days: Floats
    """The day on which half is gone in the first series, lag included; infinite where nothing decays."""
    lag_days: Floats

    @property
    def is_native(self) -> Mask:
        """Which are constituents of the oil."""
        return np.isin(self.role, ["constituent", "alkane"])


@dataclass(frozen=True)
class Truth(Compounds):
    """The files of a simulated experiment, and its compounds as they appear in the reference run."""

    study_file: Path
    sigmas: Floats
    """The peaks' standard deviations, in minutes and seconds."""
    snr: Floats
    share: Floats
    """Of the signal of all peaks at the compound's own apex."""


def write_biodegradation(folder: Path, seed: int = 0, design: Design | None = None) -> Truth:
    """Write the raw files, sample sheet, standards and study file of an experiment."""
    design = design or Design()
    roughness = design.roughness
    rng = np.random.default_rng(seed)
    compounds = _draw_compounds(design, rng)
    fresh_shapes = roughness.draw_shapes(design.instrument, compounds.points, rng)
    samples = _plan_samples(design)
    instruments = {}
    for sample in samples:
        changed = design.changed_on_day is not None and sample["day"] >= design.changed_on_day
        instrument = design.changed_instrument if changed else design.instrument
        instruments[instrument.name] = instrument
        sample |= {"file": f"raw/{sample['sample']}.cdf", "setup": instrument.name}
        sample["acquired"] = FIRST_DATE + timedelta(days=sample["day"] + 2)
        age_days = _age_days(sample, design, rng)
        volumes = _volumes(compounds, age_days, sample["kind"] == "blank", design.span_min, rng)
        relative_volume = volumes / compounds.volume.max()
        points = instrument.retention(compounds.points, rng)
        points[:, 0] += (compounds.role == "alkane") * relative_volume * 0.1  # Overloaded peaks elute late.
        progress = sample["day"] / max(design.days[-1], 1)
        shapes = fresh_shapes and roughness.in_run(fresh_shapes, relative_volume, progress)
        hump = 0 if sample["kind"] == "blank" else 40 * 0.5 ** (age_days / 50)
        trace = roughness.disturb(instrument.record(points, volumes, rng, hump, shapes), instrument, rng)
        write_andi(folder / sample["file"], trace, instrument.rate_hz)
        if sample is samples[0]:
            truth = _as_seen(folder, replace(compounds, points=points), volumes, instrument, shapes)
    region = f"[region]\nrt1_min = [{design.span_min[0] - 1:g}, {design.span_min[1] + 1:g}]\n"
    write_study(folder, design.name, instruments.values(), samples, _list_standards(truth), region)
    return truth


def _as_seen(
    folder: Path, compounds: Compounds, volumes: Floats, instrument: Instrument, shapes: Shapes | None
) -> Truth:
    if shapes is None:
        sigmas_s = instrument.sigmas_s(compounds.points) * [1, np.hypot(1, instrument.tailing)]
    else:
        sigmas_s = shapes.sigma_s * np.exp(1.75 * shapes.skew**2)  # The log-normal's, to second order in the skew.
    # Modulation smears a peak evenly over one period.
    sigmas = np.hypot(sigmas_s, [instrument.period_s / np.sqrt(12), 0]) / [60, 1]
    height, share = instrument.apexes(compounds.points, volumes, shapes)
    snr = height / instrument.noise
    return Truth(**vars(compounds), study_file=folder / "study.toml", sigmas=sigmas, snr=snr, share=share)


def _list_standards(truth: Truth) -> list[dict[str, Any]]:
    last = STANDARDS[3][4]
    added = [
        {"compound": name, "role": role, "rt1_min": round(rt1, 1), "rt2_s": round(rt2, 2)}
        | ({"ratio": volume / last} if role == "evaporation" else {})
        for (name, role, _, _, volume), (rt1, rt2) in zip(STANDARDS, truth.points.tolist(), strict=False)
    ]
    alkanes = [
        {"compound": f"n-C{carbons}", "role": "identity", "rt1_min": round(rt1, 1), "rt2_s": round(rt2, 2)}
        for carbons, (rt1, rt2) in enumerate(truth.points[truth.role == "alkane"].tolist(), 11)
    ]
    return added + alkanes


def _draw_compounds(design: Design, rng: np.random.Generator) -> Compounds:
    span = design.span_min
    ladder = np.linspace(0, 1, ALKANES) ** 0.85
    fixed = np.vstack([[standard[2:4] for standard in STANDARDS], np.column_stack([ladder, 0.5 + 0.14 * ladder])])
    fixed[:, 0] = span[0] + fixed[:, 0] * (span[1] - span[0])
    points, volume = oil_like(rng, design.constituents, span, avoid=fixed)
    if minors := round(design.roughness.crowding * design.constituents):
        minor_points, minor_volume = oil_like(rng, minors, span, avoid=fixed[: len(STANDARDS)])
        points = np.vstack([points, minor_points])
        volume = np.append(volume, MINOR_SIZE * minor_volume)
    role = rng.choice(["constituent", "contaminant", "product"], len(points), p=[0.96, 0.02, 0.02])
    along = (points[:, 0] - span[0]) / (span[1] - span[0])
    dt50 = np.exp(rng.normal(1.5 + 1.3 * along + 0.2 * points[:, 1], 0.55))
    dt50[(role != "constituent") | (rng.random(len(points)) < 0.05)] = np.inf
    lag = np.zeros(len(points))
    if design.roughness.lagging:
        lagging = np.isfinite(dt50) & (rng.random(len(points)) < design.roughness.lagging)
        lag[lagging] = dt50[lagging] * rng.uniform(*LAG_SHARES, lagging.sum())
    return Compounds(
        points=np.vstack([fixed, points]),
        role=np.concatenate([["added"] * len(STANDARDS), ["alkane"] * ALKANES, role]),
        volume=np.concatenate([[standard[4] for standard in STANDARDS], 20_000 * (1.1 - ladder**2), volume]),
        dt50_days=np.concatenate([[np.inf] * len(STANDARDS), 2 + 4 * ladder**2, dt50]),
        lag_days=np.append(np.zeros(len(fixed)), lag),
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


def _age_days(sample: dict[str, Any], design: Design, rng: np.random.Generator) -> float:
    """How many days' worth of degradation a bottle has had. Only living bottles age."""
    if sample["kind"] != "sample":
        return 0.0
    activity = rng.lognormal(0, design.roughness.bottles) if design.roughness.bottles else 1.0
    return float(activity * sample["day"] / 1.5 ** design.series.index(sample["series"]))


def _volumes(
    compounds: Compounds, age_days: float, is_blank: bool, span: tuple[float, float], rng: np.random.Generator
) -> Floats:
    """What reaches the detector after decay, bottle-to-bottle scatter, evaporation and injection."""
    half_lives = np.maximum(age_days - compounds.lag_days, 0) / (compounds.dt50_days - compounds.lag_days)
    left = np.where(compounds.role == "product", 1 - np.exp(-age_days / 15), 0.5**half_lives)
    if is_blank:
        left *= np.isin(compounds.role, ["added", "contaminant"])
    left *= rng.normal(1, np.where(compounds.role == "added", SCATTER / 5, SCATTER))
    rt1 = compounds.points[:, 0]
    volatility = np.sqrt(span[0] / rt1) * np.exp(-5 * (rt1 - span[0]) / (span[1] - span[0]))
    return np.asarray(compounds.volume * left * np.exp(-rng.uniform(0.15, 0.7) * volatility) * rng.uniform(0.7, 1.3))
