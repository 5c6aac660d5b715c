"""A program that was written against a release keeps working in every later one."""

import re

import generate
import interface
import pytest


@pytest.fixture(scope="module")
def offered():
    return interface.current()


def test_no_promise_is_broken(offered):
    assert interface.broken(interface.pinned(), offered) == []


def test_everything_public_is_pinned(offered):
    assert sorted(offered - interface.pinned()) == [], "if these are meant to stay, run `python fixtures/interface.py`"


def test_the_fields_of_every_returned_class_are_pinned():
    calls = [member for _, _, member in generate.public_calls() if callable(member)]
    returned = {word for call in calls for word in re.findall(r"[A-Z]\w+", interface.return_type(call))}
    typing = {"AbstractContextManager", "Any", "Iterator", "None", "Sequence"}
    foreign = typing | {"DataFrame", "Figure", "Path", "Session"}
    assert returned - foreign <= {each.__name__ for each in interface.RETURNED}, "add it to `interface.RETURNED`"


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda self, study, analysis, force=False: None, False),
        (lambda self, study, analysis=1: None, False),
        (lambda self, study: None, True),
        (lambda self, study, number: None, True),
        (lambda self, analysis, study: None, True),
        (lambda self, study, *, analysis: None, True),
        (lambda self, study, analysis, *, reason: None, True),
    ],
)
def test_a_change_is_pinned_only_if_old_programs_survive_it(changed, breaks, monkeypatch, tmp_path):
    file = tmp_path / "interface.txt"
    interface.pin(before := set(interface.calls()), file)
    monkeypatch.setattr("gcxgc_db.archive.processing.Processing.use", changed)
    after = set(interface.calls())
    if breaks:
        with pytest.raises(SystemExit, match=r"Archive\.use"):
            interface.pin(after, file)
    else:
        interface.pin(after, file)
    assert interface.pinned(file) == (before if breaks else before | after)
