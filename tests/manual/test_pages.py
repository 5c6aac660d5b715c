"""Every command, query and Python example in the manual runs, and the reference pages match the code."""

import os
import re
import runpy
import shlex
import shutil
from pathlib import Path

import generate
import pandas as pd
import pytest

from gcxgc_db import Archive
from gcxgc_db.cli.commands.demo import KINDS
from gcxgc_db.cli.main import SECTIONS, gcxgc

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(console|sql|python)\n(.*?)^```", re.M | re.S)
SMALL_PICTURE = ("--dpi", 50)
FEW_TRIALS = 3
# This page and a suggestion of the demo process all runs with the same other baseline, so they share an archive.
RUN_WITH_SUGGESTIONS = ROOT / "docs/processing.md"


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


def link_or_copy(source, target):
    """Raw files are most of the demos, and nothing writes to them."""
    return os.link(source, target) if source.endswith(".cdf") else shutil.copy2(source, target)


@pytest.fixture
def in_demos(demos, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demos[0], tmp_path / "demos", copy_function=link_or_copy))
    monkeypatch.setattr("gcxgc_db.stages.compare.answering.TRIALS", FEW_TRIALS)


def run_examples(page, cli):
    names = {}
    for language, text in blocks(page):
        if language == "sql":
            cli("query", "-", input=text)
        elif language == "python":
            Path("example.py").write_text(text, "utf-8")
            names = runpy.run_path("example.py", names)
        else:
            for line in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.M):
                program, *words = shlex.split(line, comments=True)
                assert program == "gcxgc"
                cli(*words, *(SMALL_PICTURE if words[0] == "plot" else ()))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page != RUN_WITH_SUGGESTIONS], ids=lambda page: page.stem
)
def test_the_examples_run(page, in_demos, cli_on):
    run_examples(page, cli_on("gcxgc.db"))


def test_every_query_of_the_cookbook_has_an_answer(demos, location, clone):
    clone(demos[0] / "gcxgc.db", location)
    with Archive(location) as archive:
        for language, text in blocks(ROOT / "docs/sql.md"):
            assert language != "sql" or len(archive.query(text)), text


def test_the_demos_say_that_they_are_simulated_and_their_suggestions_run(demos, in_demos, cli_on):
    assert int(re.search(r"(\d+)% of those lie within 20%", demos[1]["kinetics"])[1]) >= 90
    run_examples(RUN_WITH_SUGGESTIONS, cli_on("gcxgc.db"))
    for printed in demos[1].values():
        assert "simulated" in printed
        suggestions, _, last = printed.partition("Try next:")[2].strip().partition("\n\n")
        assert last.endswith(" serve")
        for line in suggestions.splitlines():
            cli_on("gcxgc.db")(*shlex.split(line)[1:])


def test_the_demo_does_not_overwrite_a_real_study(tmp_path, cli_on):
    (tmp_path / "samples.csv").write_text("mine")
    assert "would overwrite" in cli_on(tmp_path / "a.db").fails("demo", tmp_path)
    assert (tmp_path / "samples.csv").read_text() == "mine"


@pytest.mark.parametrize("name", generate.PAGES)
def test_the_reference_is_current(name):
    assert (generate.FOLDER / f"{name}.md").read_text("utf-8") == generate.page_text(name), "run `make docs`"


def test_every_command_is_listed_and_has_an_example():
    assert sorted(" ".join(SECTIONS.values()).split()) == sorted(gcxgc.commands)
    assert [each.command_path for each in generate.all_commands() if "Example:" not in each.get_help()] == []


def test_the_page_on_figures_shows_every_figure():
    page = (ROOT / "docs/figures.md").read_text("utf-8")
    sections = [section.partition("\n") for section in page.split("\n### ")[1:]]
    shown = {name for name, _, text in sections if f"gcxgc plot {name} " in text and f"figures/{name}.png)" in text}
    assert shown == set(gcxgc.commands["plot"].commands)


def test_links_lead_somewhere_and_the_front_page_lists_every_page():
    linked = {
        page: {
            (page.parent / target).resolve() for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
        }
        for page in PAGES
    }
    assert [target for targets in linked.values() for target in targets if not target.exists()] == []
    front = ROOT / "docs/index.md"
    assert set(PAGES[1:]) - linked[front] == {front}


def test_every_demo_moves_to_the_other_database_with_equal_views(demos, new_postgresql, tmp_path):
    """Between them the demos fill nearly every view, so this also compares the views on the two databases."""
    with Archive(demos[0] / "gcxgc.db") as source, Archive(new_postgresql(), create=True) as target:
        for study in source.studies().study:
            source.export_study(study, tmp_path / "sent" / study)
            target.receive_study(tmp_path / "sent" / study)
            target.export_study(study, tmp_path / "back" / study)
        assert target.verify().empty
        assert [done.computed for done in target.process_all()] == [{}] * len(KINDS)
    for sent in sorted(tmp_path.glob("sent/*/views/*")):
        if sent.name.startswith("v_comparison"):  # The demo's comparison of all pairs belongs to no analysis.
            continue
        frames = []
        for file in (sent, tmp_path / "back" / sent.relative_to(tmp_path / "sent")):
            frame = pd.read_parquet(file).filter(regex="^(?!(group|peak|comparison|edit|artefact|.*_peak)_id$)")
            exact = frame.apply(lambda column: column.round(6) if column.dtype == float else column)
            frames.append(frame.loc[exact.sort_values(list(frame)).index].reset_index(drop=True))
        pd.testing.assert_frame_equal(*frames, rtol=1e-9, obj=str(sent))
