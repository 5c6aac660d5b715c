"""Habits that hold for every command and every module."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

import click
import generate
import pytest

import gcxgc_db
from gcxgc_db import Archive, GcxgcError

# These list what belongs to no analysis, or to several.
NOT_RESULTS = {"status", "history", "diff", "sample list", "run list", "decision list", "decision queue", "place list"}


def flags_of(context):
    return {flag for each in context.command.params for flag in each.opts}


def test_every_table_of_a_studys_results_takes_an_analysis():
    lacking = {
        context.command_path.removeprefix("gcxgc ")
        for context in generate.all_commands()
        if {"study", "--format"} <= flags_of(context) and "--analysis" not in flags_of(context)
    }
    assert lacking == NOT_RESULTS


def test_show_gives_what_the_flag_of_that_name_gives(processed_file, cli_on):
    cli = cli_on(processed_file)
    fits = cli.table("balance", "small", "--show", "fits")
    assert fits == cli.table("balance", "small", "--fits") != cli.table("balance", "small")


def test_an_error_names_the_argument_in_python_and_the_option_in_a_command(processed_file, cli_on, tmp_path):
    with Archive(processed_file) as archive, pytest.raises(GcxgcError, match="`rt1_min=` needs two times"):
        archive.plot_chromatogram("diesel-d00-a", rt1_min=(9, 3))
    words = ("plot", "chromatogram", "diesel-d00-a", "--rt1", 9, 3, "-o", tmp_path / "a.png")
    assert "--rt1 needs two times" in cli_on(processed_file).fails(*words)


def test_every_argument_that_an_error_names_is_an_option_of_some_command():
    options = {
        each.name
        for context in generate.all_commands()
        for each in context.command.params
        if isinstance(each, click.Option)
    }
    source = "".join(file.read_text("utf-8") for file in Path(gcxgc_db.__file__).parent.rglob("*.py"))
    named = set(re.findall(r"`(\w+)=(?:True)?`", source))
    assert "replace" in named and named <= options


def test_no_files_import_each_other():
    graph = pytest.importorskip("grimp").build_graph("gcxgc_db", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 100  # A cycle raises an error that names it.
