"""Draws the pictures of methods/alignment.md from simulated runs: `python docs/draw_alignment.py`."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from gcxgc_db import Archive
from gcxgc_db.reports.figures.style import save_figure
from gcxgc_db.simulation.files import write_andi, write_csv, write_study
from gcxgc_db.simulation.instrument import Instrument
from gcxgc_db.simulation.mixture import oil_like

IMAGES = Path(__file__).parent / "images"
OLD = Instrument(name="old")
NEW = replace(OLD, name="new", stretch=(0.97, 0.85), shift=(0.3, 0.15), sigma1_s=3.4, sigma2_s=0.026)
VIEW = {"rt1_min": (20, 34), "rt2_s": (0, 4), "max_signal": 2500, "linear": True}
DPI = 115


def write_runs(folder: Path) -> list[dict[str, str]]:
    """One oil on both set-ups. On the new one, every twelfth compound is gone."""
    rng = np.random.default_rng(2)
    points, volumes = oil_like(rng, 350)
    rows = []
    for instrument, kept in ((OLD, 1), (NEW, np.arange(len(points)) % 12 > 0)):
        trace = instrument.record(instrument.retention(points, rng), volumes * kept, rng)
        write_andi(folder / f"{instrument.name}.cdf", trace, instrument.rate_hz)
        rows.append({"file": f"{instrument.name}.cdf", "sample": instrument.name, "setup": instrument.name})
    return rows


def write_unmoving_anchors(file: Path) -> None:
    """Anchors that leave the new run where it is, to show it before alignment."""
    corners = [(rt1_min, rt2_s) for rt1_min in (5, 45) for rt2_s in (0.5, 4.5)]
    columns = ["run", "rt1_min", "rt2_s", "reference", "reference_rt1_min", "reference_rt2_s"]
    write_csv(file, [dict(zip(columns, ["new", *corner, "old", *corner], strict=True)) for corner in corners])


def draw(folder: Path) -> None:
    """Import the runs as one study that is held still and one that is aligned, and plot the difference in each."""
    rows = write_runs(folder)
    write_unmoving_anchors(folder / "anchors.csv")
    with Archive(folder / "lab.db", create=True) as archive:
        for study, tables in (("before", '[align]\nanchors = "anchors.csv"'), ("after", "")):
            archive.import_study(write_study(folder, study, [OLD, NEW], rows, tables=tables))
            archive.process(study, stage="align")
            figure = archive.plot_difference(f"{study}/new", "old", **VIEW)
            save_figure(figure, IMAGES / f"alignment-{study}.png", DPI)
        save_figure(archive.plot_alignment("after", "new"), IMAGES / "alignment-shifts.png", DPI)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        draw(Path(scratch))
