"""Draws the pictures of figures.md and the graph of the stages: `python docs/draw_figures.py`.

It runs that page's own commands on the demos. To save making those, name a folder in which they have been run.
Its archive gains what the page asks for.
"""

import contextlib
import re
import shlex
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from matplotlib.figure import Figure

from gcxgc_db import Archive
from gcxgc_db.cli.commands.demo import KINDS
from gcxgc_db.cli.main import gcxgc
from gcxgc_db.engine.order import MAIN_STAGES, STAGES

DOCS = Path(__file__).resolve().parent
DPI = 110
INK = "#33556e"
NEEDS = """
SELECT DISTINCT step.stage, needed.stage AS needed FROM step_need
JOIN step ON step.id = step_need.step_id JOIN step needed ON needed.id = step_need.needed_step_id
"""


class Node(NamedTuple):
    place: tuple[float, float]
    needs: tuple[str, ...] = ()


GRAPH = {
    "detect": Node((2, 0)),
    "weathering": Node((4, 1), ("detect",)),
    "align": Node((2, 1), ("detect",)),
    "match": Node((3, 2), ("align",)),
    "classify": Node((3, 3), ("match",)),
    "identify": Node((3, 4), ("classify",)),
    "compare": Node((4, 5), ("identify",)),
    "correct": Node((3, 5), ("identify", "measure")),
    "atlas": Node((2, 3), ("align",)),
    "measure": Node((2, 4), ("atlas",)),
    "collate": Node((2, 6), ("correct",)),
    "track": Node((2, 7), ("collate",)),
    "balance": Node((0.5, 4), ("align",)),
    "fit": Node((0.5, 8), ("balance", "track")),
    "fingerprint": Node((1.6, 8), ("track",)),
    "contrast": Node((2.6, 8), ("track",)),
    "quantify": Node((3.6, 8), ("track",)),
    "blocks": Node((4.9, 8), ("correct",)),
    "persistence": Node((2.6, 9.4), ("blocks", "fit")),
}


def run(*words: str) -> None:
    gcxgc(["--db", "gcxgc.db", *words], standalone_mode=False)


def draw_page() -> None:
    """Run every example of the page, and keep the pictures that it shows."""
    page = (DOCS / "figures.md").read_text("utf-8")
    for command in re.findall(r"^\$ gcxgc (.*)", page, re.M):
        words = shlex.split(command)
        if words[0] == "plot":
            words += ["--dpi", str(DPI)]
        run(*words)
    for example in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S):
        exec(example, {})
    for name in re.findall(r"\]\(images/figures/(.*?)\)", page):
        shutil.copy(name, DOCS / "images/figures" / name)


def behind(stage: str) -> set[str]:
    """Every stage that the graph puts before one, directly or by way of others."""
    return {earlier for needed in GRAPH[stage].needs for earlier in (needed, *behind(needed))}


def check_graph(archive: Archive) -> None:
    """Refuse a graph that lacks a stage, or a need that some step of the demos had."""
    assert set(GRAPH) == set(STAGES), set(GRAPH) ^ set(STAGES)
    for stage, needed in archive.query(NEEDS).itertuples(index=False):
        assert needed in {stage, *behind(stage)}, f"{stage} needs {needed}"


def draw_stages() -> None:
    """The stages from top to bottom, with an arrow from each to those that use its results."""
    figure = Figure(figsize=(7.2, 5), layout="constrained")
    ax = figure.add_subplot(xlim=(0, 5.4), ylim=(9.8, -0.4))
    ax.set_axis_off()
    boxes = {}
    for stage, node in GRAPH.items():
        style = {"boxstyle": "round,pad=0.35", "fc": "#cfe5f5" if stage in MAIN_STAGES else "white", "ec": INK}
        boxes[stage] = ax.text(*node.place, stage, ha="center", va="center", bbox=style).get_bbox_patch()
    for stage, node in GRAPH.items():
        for needed in node.needs:
            arrow = {"arrowstyle": "-|>", "color": INK, "patchA": boxes[needed], "patchB": boxes[stage]}
            ax.annotate("", node.place, GRAPH[needed].place, arrowprops=arrow)
    figure.savefig(DOCS / "images/stages.png", dpi=DPI)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, contextlib.chdir(sys.argv[1] if sys.argv[1:] else scratch):
        if not Path("gcxgc.db").exists():
            for kind in KINDS:
                run("demo", "--kind", kind)
        draw_page()
        with Archive("gcxgc.db") as demos:
            check_graph(demos)
        draw_stages()
