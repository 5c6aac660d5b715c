"""Draws the pictures of methods/tracking.md from a simulated study: `python docs/draw_tracking.py`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

from gcxgc_db import Archive
from gcxgc_db.reports.figures.style import save_figure
from gcxgc_db.simulation.files import write_andi, write_study
from gcxgc_db.simulation.instrument import Instrument

IMAGES = Path(__file__).parent / "images"
INSTRUMENT = Instrument(length_min=14)
DAYS = (0, 3, 7, 14, 28, 60)
DPI = 115
# Two compounds that show as one peak: their places in minutes and seconds, their volumes, and their DT50s in days.
PAIR = np.array([(7.0, 2.5, 900, 3), (7.02, 2.6, 450, 40)])
SHOWN_MIN, SHOWN_S = (6.7, 7.3), (2.2, 3.0)


def write(folder: Path) -> Path:
    """The pair, among enough other compounds to align the runs by."""
    rng = np.random.default_rng(1)
    places = [(rt1, rt2) for rt1 in np.arange(1, 13, 0.5) for rt2 in (0.9, 1.6, 3.8)]
    others = np.column_stack([rng.normal(places, 0.06), rng.uniform((200, 8), (900, 40), (len(places), 2))])
    compounds = np.vstack([PAIR, others])
    samples = []
    for day in DAYS:
        for replicate in "ab":
            name = f"d{day}{replicate}"
            trace = INSTRUMENT.record(compounds[:, :2], compounds[:, 2] * 0.5 ** (day / compounds[:, 3]), rng)
            write_andi(folder / f"{name}.cdf", trace, INSTRUMENT.rate_hz)
            samples.append({"file": f"{name}.cdf", "sample": name, "day": day})
    setups = {"fid": {"detector": "FID", "modulation_period_s": INSTRUMENT.period_s}}
    return write_study(folder, "simulated", setups, samples)


def side_by_side(archive: Archive) -> Figure:
    """The pair's peak on three days, and the two courses that tracking found in it."""
    groups = archive.groups("simulated")
    pair = groups[groups.rt1_min.between(*SHOWN_MIN) & groups.rt2_s.between(*SHOWN_S)]
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    peak, courses = figure.subplots(1, 2)
    for day, shade in ((0, "0"), (7, "0.4"), (28, "0.7")):
        image = archive.image(f"d{day}a", "corrected")
        section = image.loc[SHOWN_MIN[0] : SHOWN_MIN[1], SHOWN_S[0] : SHOWN_S[1]].sum()
        peak.plot(section.index, section, color=shade, label=f"Day {day}")
    fits = archive.query("SELECT constituent_id, reported FROM v_dt50").set_index("constituent_id")
    for number, group in enumerate(pair.itertuples()):
        peak.axvline(group.rt2_s, color=f"C{number}", linestyle=":")
        track = archive.tracks("simulated", group.constituent_id)
        courses.plot(track.day, track.volume, "o", label=f"Measured, DT50 {fits.reported[group.constituent_id]} days")
    days = np.linspace(0, DAYS[-1], 200)
    for number, (*_, volume, dt50) in enumerate(PAIR):
        courses.plot(days, volume * 0.5 ** (days / dt50), f"C{number}", label=f"True, DT50 {dt50:g} days")
    peak.set(title="One peak", xlabel="Second-dimension time (s)", ylabel="Signal, summed over modulations")
    courses.set(title="Two constituents", xlabel="Day", ylabel="Volume")
    for axes in (peak, courses):
        axes.legend(frameon=False)
    return figure


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, Archive(Path(scratch) / "lab.db", create=True) as lab:
        lab.import_study(write(Path(scratch)))
        lab.process("simulated")
        save_figure(side_by_side(lab), IMAGES / "overlap.png", DPI)
