"""A simulated GC×GC-MS study of exhaust, with calibration runs, a check, a blank and known amounts.

The spectra are caricatures, built from the ion series of each class. They exercise the pipeline, and are no test of
how well the rules know real compounds.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..domain.spectra import Spectra, Spectrum
from ..formats.msp import write_msp
from .files import make_room, write_andi_ms, write_study
from .instrument import Instrument
from .mixture import random_spectra

INSTRUMENT = Instrument("ms-quad", "MS", period_s=4.0, rate_hz=50.0, length_min=24.0, sigma1_s=3.0, sigma2_s=0.035)
LEVELS_NG = (2.0, 5.0, 12.0, 30.0, 75.0)
CHECK_NG, INTERNAL_NG, SPIKED_NG = 20.0, 25.0, 30.0
# The air drawn for each sample, in m³, and the share of each compound that survives its preparation.
SAMPLES = {"idle": (0.5, 0.9), "cruise": (0.8, 0.7), "uphill": (0.4, 0.8)}
CONTAMINATION_NG = {"n-C16": 4.0, "dibutyl phthalate": 6.0, "C15 isoalkane": 3.0}
# Signal × seconds per ng. Polar compounds respond less.
RESPONSES = {"alkane": 420, "benzene": 500, "PAH": 620, "acid": 170, "ketone": 300, "phenol": 260, "phthalate": 380}


@dataclass(frozen=True)
class Truth:
    """The study file, and each compound's true amount in each sample, without what the laboratory added."""

    study_file: Path
    amounts: pd.DataFrame


@dataclass(frozen=True)
class _Compound:
    name: str
    compound_class: str | None
    role: str
    """calibrant, internal, spike, or unknown for those without a standard."""
    point: tuple[float, float]
    ions: dict[int, float]

    @property
    def spectrum(self) -> Spectrum:
        """With carbon isotope peaks."""
        ions = {mz + 1: size * mz * 0.0008 for mz, size in self.ions.items()}
        ions |= {mz: size + ions.get(mz, 0) for mz, size in self.ions.items()}
        return Spectrum(np.array(sorted(ions), float), np.array([ions[mz] for mz in sorted(ions)], float))


def write_classes(folder: Path, seed: int = 0) -> Truth:
    """Write the study `classes`: ten ANDI-MS files, its sheets, and a small library."""
    rng = np.random.default_rng(seed)
    compounds = _compounds(rng)
    names, roles = (np.array([getattr(each, key) for each in compounds]) for key in ("name", "role"))
    points, spectra = np.array([each.point for each in compounds]), Spectra.of(each.spectrum for each in compounds)
    response = np.array([_response(each) for each in compounds]) * rng.lognormal(0, 0.06, len(compounds))
    is_native, contamination = np.isin(roles, ["calibrant", "unknown"]), [CONTAMINATION_NG.get(n, 0) for n in names]
    rows, truth = [], []

    def inject(sample: str, amounts_ng: Any, **columns: Any) -> Any:
        amounts_ng = amounts_ng + INTERNAL_NG * (roles == "internal")
        # The injection varies, which is what internal standards are for.
        volumes = amounts_ng * response * rng.lognormal(0, 0.15) * rng.lognormal(0, 0.01, len(compounds))
        at, present = INSTRUMENT.retention(points, rng), volumes > 0
        ions = INSTRUMENT.record_ions(at[present], volumes[present], spectra.take(present), rng)
        write_andi_ms(folder / "raw" / f"{sample}.cdf", INSTRUMENT.times_s, ions)
        rows.append({"file": f"raw/{sample}.cdf", "sample": sample, "setup": INSTRUMENT.name, **columns})
        return at

    for sample, (size_m3, recovery) in SAMPLES.items():
        true_ng = np.exp(rng.uniform(np.log(6), np.log(60), len(compounds))) * is_native
        prepared = (true_ng + contamination + SPIKED_NG * (roles == "spike")) * recovery
        at = inject(sample, prepared, kind="sample", sample_size=size_m3, sample_unit="m3")
        facts = {"sample": sample, "compound": names, "compound_class": [each.compound_class for each in compounds]}
        facts |= {"has_standard": roles == "calibrant", "rt1_min": at[:, 0], "rt2_s": at[:, 1]}
        truth.append(pd.DataFrame(facts).assign(amount=true_ng, concentration=true_ng / size_m3)[is_native])
        if len(truth) == 1:
            standards = [_standard(each, place) for each, place in zip(compounds, at, strict=True)]
    inject("blank", (contamination + SPIKED_NG * (roles == "spike")) * 0.85, kind="blank")
    in_mix = np.isin(roles, ["calibrant", "spike"])
    for number, level_ng in enumerate(LEVELS_NG, 1):
        inject(f"level-{number}", level_ng * in_mix, kind="standard", amount=level_ng)
    inject("check", CHECK_NG * in_mix, kind="standard", amount=CHECK_NG, check="yes")

    listed = np.array([each.role == "unknown" and each.compound_class not in (None, "alkane") for each in compounds])
    make_room(library := folder / "library.msp")
    write_msp(library, names[listed].tolist(), spectra.take(listed))
    tables = '[classify]\nlibraries = ["library.msp"]\n\n[quantify]\namount_unit = "ng"\n'
    study_file = write_study(folder, "classes", [INSTRUMENT], rows, [row for row in standards if row], tables)
    return Truth(study_file, pd.concat(truth, ignore_index=True))


def _response(compound: _Compound) -> float:
    return next((size for word, size in RESPONSES.items() if word in (compound.compound_class or "")), 350)


def _standard(compound: _Compound, place: Any) -> dict[str, Any]:
    if compound.role == "unknown":
        return {}
    return {
        "compound": compound.name,
        "role": "identity" if compound.role == "calibrant" else "internal",
        "rt1_min": round(place[0], 2),
        "rt2_s": round(place[1], 2),
        "compound_class": compound.compound_class,
        "spiked_amount": SPIKED_NG if compound.role == "spike" else None,
    }


def _compounds(rng: np.random.Generator) -> list[_Compound]:
    found: list[_Compound] = []

    def add(name: str, kind: str | None, role: str, carbons: float, rt2_s: float, ions: dict[int, float]) -> None:
        """`carbons` is that of an n-alkane which elutes at the same time."""
        found.append(_Compound(name, kind, role, (2 + (carbons - 7.5) * 1.45, rt2_s), ions))

    def series(first: int, count: int, size: float, step: int = 14) -> dict[int, float]:
        return {first + step * n: size * 0.55**n for n in range(count)}

    def alkane(mass: int) -> dict[int, float]:
        return {41: 35, 43: 80, mass: 5} | series(57, 5, 100) | series(55, 3, 18) | series(56, 3, 14)

    ring: dict[int, float] = {39: 8, 51: 8, 65: 6, 77: 10}
    for n in range(10, 22):
        add(f"n-C{n}", "alkane", "unknown" if n % 2 else "calibrant", n, 0.5, alkane(14 * n + 2))
        add(f"C{n} isoalkane", "alkane", "unknown", n - 0.5, 0.47, alkane(14 * n + 2) | {14 * n - 41: 12})
    for n in (11, 15, 19):
        ions = {50: 80, 14 * n + 2 + 2 * n + 2: 4} | series(66, 5, 100, 16) | series(62, 3, 18, 16)
        add(f"n-C{n}-d{2 * n + 2}", "alkane", "internal", n - 0.25, 0.5, ions)
    for n in range(2, 7):
        ions = ring | {91: 15, 63 + 14 * n: 100, 78 + 14 * n: 45}
        add(f"C{n} alkylbenzene", f"C{n}-benzene", "unknown" if n % 2 else "calibrant", 6.6 + n, 1.15, ions)
    for name, rings, role, carbons, mass in [
        ("naphthalene", 2, "calibrant", 11.9, 128),
        ("methylnaphthalene", 2, "unknown", 13.1, 142),
        ("dimethylnaphthalene", 2, "unknown", 14.2, 156),
        ("phenanthrene", 3, "calibrant", 17.8, 178),
        ("methylphenanthrene", 3, "unknown", 19.1, 192),
        ("pyrene", 4, "calibrant", 21.2, 202),
        ("acenaphthene-d10", 3, "spike", 14.9, 164),
    ]:
        ions = {63: 6, 115: 5, mass // 2: 12, mass - 28: 8, mass - 27: 10, mass - 26: 9, mass - 2: 15}
        add(name, f"{rings}-ring-PAH", role, carbons, 1.3 + 0.5 * rings, ions | {mass - 1: 20, mass: 100})
    for n in (8, 10, 12, 14):
        ions = {41: 50, 43: 55, 55: 45, 57: 30, 60: 100, 73: 85, 87: 14, 115: 8, 14 * n + 32: 6}
        add(f"C{n} acid", "acid", "calibrant" if n in (8, 12) else "unknown", n + 3.6, 0.95, ions)
        ions = {41: 25, 43: 90, 55: 12, 57: 12, 58: 100, 59: 25, 71: 30, 14 * n + 16: 5}
        add(f"C{n} ketone", "aldehyde-ketone", "calibrant" if n == 10 else "unknown", n + 2.2, 1.45, ions)
    for n in (1, 2):
        add(f"C{n} phenol", "phenol", "unknown", 9.6 + n, 1.9, ring | {107: 100, 94 + 14 * n: 80})
    add("dibutyl phthalate", "phthalate", "calibrant", 19.6, 2.0, {41: 8, 76: 5, 104: 5, 149: 100, 205: 4, 223: 5})
    strangers = random_spectra(rng, 4)
    for n in range(len(strangers)):
        ions = dict(zip(strangers[n].mz.astype(int).tolist(), strangers[n].intensity.tolist(), strict=True))
        add(f"stranger {n + 1}", None, "unknown", 9 + 2.5 * n, 3.3, ions)
    return found
