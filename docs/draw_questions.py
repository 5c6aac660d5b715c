"""Draws the pictures of contrasts, blocks, verdicts and curves from the demos: `python docs/draw_questions.py`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from gcxgc_db import Archive
from gcxgc_db.reports.figures.style import save_figure

IMAGES = Path(__file__).parent / "images"
DPI = 115


def draw(archive: Archive) -> None:
    """Ask the demos each question as the manual does, and plot the answer."""
    archive.contrast("fingerprint", "series", within="ripeness")
    archive.blocks("demo")
    archive.persistence("demo")
    compounds = archive.quantify("classes", show="calibrations")["compound"].head(8).tolist()
    figures = {
        "contrast": archive.plot_contrast("fingerprint", "series"),
        "blocks": archive.plot_blocks("demo"),
        "verdicts": archive.plot_verdicts("demo"),
        "calibration": archive.plot_calibration("classes", compounds=compounds),
    }
    for name, figure in figures.items():
        save_figure(figure, IMAGES / f"{name}.png", DPI)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, Archive(Path(scratch, "lab.db"), create=True) as demos:
        for kind in ("kinetics", "fingerprint", "classes"):
            demos.demo(Path(scratch, kind), kind=kind)
        draw(demos)
