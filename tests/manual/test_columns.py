"""Every column of every view is explained, once, in storage/views/columns.toml."""

from collections import Counter

import pytest

from gcxgc_db import Archive
from gcxgc_db.storage.views import view_names
from gcxgc_db.storage.views.meanings import explanations


@pytest.fixture(scope="module")
def explained(empty_file):
    with Archive(empty_file) as archive:
        return {view: archive.columns(view).set_index("column")["meaning"] for view in view_names()}


def test_no_column_lacks_a_meaning(explained):
    missing = [f"{view}.{column}" for view, meanings in explained.items() for column in meanings.index[meanings.isna()]]
    assert missing == [], "explain them in gcxgc_db/storage/views/columns.toml"


def test_no_meaning_lacks_a_column(explained):
    unused = []
    for table, meanings in explanations().items():
        views = list(explained) if table == "everywhere" else table.split()
        unused += [(table, column) for column in meanings if not any(column in explained[view] for view in views)]
    assert unused == []


def test_no_column_has_two_meanings():
    given = Counter((view, column) for table, own in explanations().items() for view in table.split() for column in own)
    assert [place for place, times in given.items() if times > 1] == []


def test_the_command_lists_views_and_explains_one(empty_file, cli_on):
    cli = cli_on(empty_file)
    listed = {row["view"]: row["meaning"] for row in cli.table("views")}
    assert listed["v_dt50"].startswith("One row per peak group and series")
    assert all(listed.values())
    reasons = [
        next(row["meaning"] for row in cli.table("views", view) if row["column"] == "reason")
        for view in ("v_dt50", "v_amounts_all")
    ]
    assert "DT50 was rejected" in reasons[0] and "no amount" in reasons[1]
    assert "Did you mean 'v_dt50'?" in cli.fails("views", "dt50")
