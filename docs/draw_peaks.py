"""Draws the pictures of methods/peaks.md from simulated runs: `python docs/draw_peaks.py`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from gcxgc_db import Archive
from gcxgc_db.domain.arrays import Floats
from gcxgc_db.reports.figures.style import save_figure
from gcxgc_db.simulation.files import write_andi, write_study
from gcxgc_db.simulation.instrument import Instrument

IMAGES = Path(__file__).parent / "images"
INSTRUMENT = Instrument(length_min=20)
DPI = 115


def simulate() -> Floats:
    """Some compounds over a hump, with a solvent and its streak, column bleed and spikes."""
    rng = np.random.default_rng(3)
    scattered = np.column_stack([rng.uniform(5, 19, 60), rng.uniform(1.3, 4.2, 60)])
    on_lines = np.array([(12.0, 0.6), (16.0, 0.68), (7.0, 1.42)])
    volumes = np.concatenate([[90, 150, 120], rng.lognormal(4, 1, 60)])
    trace = INSTRUMENT.record(np.vstack([on_lines, scattered]), volumes, rng, hump=30)
    minutes = INSTRUMENT.times_s / 60
    rt2_s = INSTRUMENT.times_s % INSTRUMENT.period_s
    trace += 400 * np.exp((minutes - 20) / 5 - 0.5 * ((rt2_s - 0.36 - 0.02 * minutes) / 0.04) ** 2)
    streak_s = 0.9 + 2.1 * np.exp(-minutes / 5)
    trace += 500 * (minutes > 1.2) * np.exp(-minutes / 3.5 - 0.5 * ((rt2_s - streak_s) / 0.04) ** 2)
    trace += 1e5 * np.exp(-0.5 * ((minutes - 1.1) / 0.05) ** 2)
    trace[[27_430, 54_960, 100_455]] += 300
    return trace


def simulate_pair() -> Floats:
    """Two compounds, of which one leaves the second column just as the next modulation starts."""
    return INSTRUMENT.record(np.array([(3.0, 2.0), (3.04, 4.96)]), np.array([300, 200]), np.random.default_rng(0))


def draw(folder: Path) -> None:
    """Import each signal as a study of its own, process it and plot it."""
    modulated = {"modulated": {"detector": "FID", "modulation_period_s": INSTRUMENT.period_s}}
    runs = {
        "trace": (simulate_pair(), {"plain": {"detector": "FID"}}),
        "folded": (simulate_pair(), modulated),
        "mixture": (simulate(), modulated),
    }
    with Archive(folder / "lab.db", create=True) as archive:
        for name, (trace, setups) in runs.items():
            write_andi(folder / name / "run.cdf", trace, INSTRUMENT.rate_hz)
            archive.import_study(write_study(folder / name, name, setups, [{"file": "run.cdf", "sample": "simulated"}]))
            archive.process(name)
        plot = archive.plot_chromatogram
        figures = {
            "folding-trace": plot("trace/simulated", "raw", rt1_min=(2.75, 3.4)),
            "folding-image": plot("folded/simulated", "raw", peaks=True, rt1_min=(2.2, 3.9)),
            "baselines": plot("mixture/simulated", ["raw", "baseline", "resolved"], max_signal=1000),
            "artefacts": plot("mixture/simulated", peaks=True, max_signal=1000),
        }
    for name, figure in figures.items():
        save_figure(figure, IMAGES / f"{name}.png", DPI)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        draw(Path(scratch))
