"""What each view and each of its columns means, in a chemist's words."""

import tomllib
from functools import cache
from importlib.resources import files
from itertools import takewhile

from . import definitions


def view_meaning(view: str) -> str:
    """What the rows of a view are: the comment at the head of its file."""
    statements = definitions()
    statement = statements.get(view) or statements[f"{view}_all"]
    comment = takewhile(lambda line: line.startswith("--"), statement.splitlines())
    return " ".join(line.removeprefix("-- ") for line in comment)


def column_meanings(view: str) -> dict[str, str]:
    """The meaning of each column of a view, by its name. Names that the view lacks are among them."""
    tables = explanations()
    meanings = dict(tables["everywhere"])
    for views, own in tables.items():
        if view.removesuffix("_all") in views.split():
            meanings.update(own)
    return meanings


@cache
def explanations() -> dict[str, dict[str, str]]:
    """The tables of columns.toml."""
    return tomllib.loads(files(__package__).joinpath("columns.toml").read_text("utf-8"))
