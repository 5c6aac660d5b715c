"""Every stored value is under a hash, and the hash is part of the format."""

import shutil
import sqlite3
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import Column, Double, MetaData, Table, Text, text

from gcxgc_db import Archive
from gcxgc_db.engine.steps import write_step
from gcxgc_db.engine.tasks import new_task
from gcxgc_db.models import Base
from gcxgc_db.models.peaks import Peak
from gcxgc_db.storage.bulk import ROWS_PER_STATEMENT
from gcxgc_db.storage.peaks import read_peaks
from gcxgc_db.storage.row_hashes import changed_tables, hash_rows, holder_ids, holder_of, present_hashes

KEPT_ARCHIVES = sorted((Path(__file__).parents[2] / "fixtures").glob("format-*.db.xz"))


def test_only_blobs_and_the_inventory_have_no_holder():
    assert {name for name, table in Base.metadata.tables.items() if holder_of(table) is None} == {"blob", "inventory"}


def hashes(**columns):
    kinds = {name: Text if isinstance(values[0], str) else Double for name, values in columns.items()}
    table = Table("t", MetaData(), *(Column(name, kind) for name, kind in kinds.items()))
    return hash_rows(table, columns).tolist()


def test_a_hash_depends_on_values_and_their_columns_but_not_on_empty_columns():
    plain = hashes(volume=[2.5], compound=["α-pinene"])
    assert plain == [9304960957383732210]  # Archives hold such hashes, so this never changes.
    assert hashes(added=[None], compound=["α-pinene"], volume=[2.5]) == plain
    assert hashes(a=[1.0], b=[2.0]) != hashes(a=[2.0], b=[1.0])
    assert hashes(a=[0.0]) == hashes(a=[-0.0]) != hashes(a=[None])
    assert sum(hashes(a=[1, 2], b=[3, 4])) % 2**64 != sum(hashes(a=[1, 2], b=[4, 3])) % 2**64


@pytest.mark.parametrize("kept", KEPT_ARCHIVES, ids=lambda path: path.name)
def test_every_value_of_every_table_is_under_a_hash(kept, upgraded, tmp_path):
    path = shutil.copy(upgraded(kept.name.removesuffix(".db.xz")), tmp_path)
    tried = 0
    with Archive(path) as archive, archive.session() as session:
        session.execute(text("PRAGMA ignore_check_constraints = ON"))
        for table in Base.metadata.sorted_tables:
            if (holder := holder_of(table)) is None or not session.scalar(text(f'SELECT 1 FROM "{table.name}"')):
                continue
            sizes = Counter(filter(None, session.scalars(holder_ids(table))))
            owner = min(sizes, key=sizes.get)  # The quickest to hash.
            for column in table.c:
                if column.primary_key or column.foreign_keys or column.name == "row_hashes":
                    continue
                with session.begin_nested() as change:
                    statement = f'''UPDATE OR IGNORE "{table.name}" SET "{column.name}" = '[' || random() || ']' '''
                    session.execute(text(statement))
                    assert changed_tables(session, holder, [owner]) == {owner: [table.name]}, column
                    change.rollback()
                tried += 1
    assert tried > 400


def test_rows_are_stored_in_order_and_hashed_as_they_are_read_back(oil):
    count = 2 * sum(ROWS_PER_STATEMENT) + 1
    volume = np.random.default_rng(0).choice([np.nan, np.inf, -0.0, 1e-310, 0.1], count)
    names = [None, np.str_("α"), ""] * count
    with oil._database.writing() as session, write_step(session, 1, new_task("detect", 0), []) as step:
        step.insert(Peak, rt1_min=np.arange(count, dtype=np.float32) / 3, volume=volume, reported_name=names[:count])
    with oil.session() as session:
        _, peaks = read_peaks(session, step.id)
    assert np.array_equal(peaks.rt1_min, np.arange(count, dtype=np.float32) / 3)
    assert np.array_equal(peaks.volume, np.where(np.isinf(volume), np.nan, volume), equal_nan=True)
    assert oil.verify().empty


def test_many_steps_are_hashed_within_the_limits_of_an_ordinary_sqlite(local_oil):
    with local_oil.session() as session:
        # As on Windows. Debian's build allows more.
        session.connection().connection.driver_connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 32_766)
        hashes = present_hashes(session, Base.metadata.tables["step"], range(1, 40_000))
    assert sum(map(bool, hashes.values())) == len(local_oil.query("SELECT id FROM step"))
