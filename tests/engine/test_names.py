"""A name refits nothing, and gives what a refit would."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from pandas.testing import assert_frame_equal

from gcxgc_db import Archive
from gcxgc_db.stages.fit import refit, work

VIEWS = ("v_dt50", "v_kinetic_fits", "v_mass_balance", "v_mass_balance_fits", "v_run_masses", "v_warnings")


@pytest.fixture
def refits(monkeypatch):
    """The tasks that were fitted anew."""
    tasks, real = [], refit.refit
    monkeypatch.setattr(refit, "refit", lambda context, task, basis: (tasks.append(task), real(context, task, basis)))
    return tasks


@pytest.fixture
def local(processed_file, tmp_path):
    with Archive(shutil.copy(processed_file, tmp_path / "lab.db")) as archive:
        yield archive


def accepted(archive):
    return archive.dt50s("small").query("accepted").constituent_id.tolist()


def fit_of(archive, number):
    return archive.dt50s("small").set_index("constituent_id").loc[number]


def test_names_give_what_a_refit_gives(local, refits, tmp_path, monkeypatch):
    first, second, third, fourth = accepted(local)[:4]
    local.merge_constituents("small", [first, second], reason="one peak")
    local.reject_constituent("small", third, reason="co-elutes")
    local.process("small")
    for number, name in ((first, "naphthalene"), (third, "pristane"), (fourth, "n-C17")):
        local.name_constituent("small", number, name, reason="co-injected")
    local.backup(tmp_path / "twin.db")
    local.process("small")
    assert len(refits) == 1
    assert fit_of(local, fourth).family_carbon_number == 17

    monkeypatch.setattr(work, "sound_fit_with", lambda *_: None)
    with Archive(tmp_path / "twin.db") as twin:
        twin.process("small")
        assert len(refits) == 2
        for view in VIEWS:
            assert_frame_equal(*(each.query(f"SELECT * FROM {view}") for each in (local, twin)), check_exact=True)


def test_the_name_of_an_added_standard_is_refitted(processed, refits):
    number = accepted(processed)[0]
    marker = processed.query("SELECT compound FROM v_standards WHERE role = 'marker'").compound[0]
    processed.name_constituent("small", number, marker, reason="it is split in two")
    processed.process("small")
    assert fit_of(processed, number).reason == "added compound"
    processed.name_constituent("small", number, "pristane", reason="it was not")
    processed.process("small")
    assert fit_of(processed, number).accepted
    assert len(refits) == 1
    assert processed.verify().empty


def test_a_refit_from_the_stored_measurements_repeats_the_first_fit(local, refits):
    before = local.dt50s("small").drop(columns="note")
    local.annotate_constituent("small", accepted(local)[0], "check")
    local.process("small")
    assert len(refits) == 1
    assert_frame_equal(local.dt50s("small").drop(columns="note"), before, check_exact=True)


def test_a_damaged_fit_is_not_copied(local):
    number = accepted(local)[0]
    before = fit_of(local, number).dt50_days
    with closing(sqlite3.connect(local.location)) as connection, connection:
        connection.execute("UPDATE kinetic_fit SET dt50_days = 2 * dt50_days")
    local.name_constituent("small", number, "pristane", reason="co-injected")
    local.process("small")
    assert fit_of(local, number).dt50_days == before
