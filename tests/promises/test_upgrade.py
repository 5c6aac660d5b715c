"""The upgrade changes no value of any view. The truth is what the views of the release itself gave."""

import json
import lzma
import shutil
from collections import Counter
from contextlib import closing
from pathlib import Path

import pandas as pd
from sqlalchemy import JSON, MetaData, inspect, select, text

from gcxgc_db import Archive
from gcxgc_db.storage import schema
from gcxgc_db.storage.copying import continue_numbering
from gcxgc_db.storage.database import Database
from gcxgc_db.storage.frames import view_frame

FIXTURES = Path(__file__).parents[2] / "fixtures"


def move_to_server(file, url):
    """The first format on PostgreSQL, as the release left it: its own migration, rows and views."""
    with closing(Database(file)) as source, closing(Database(url)) as target:
        schema.migrate(target, "0001")
        with source.reading() as reading, target.writing(keep_hashes=False) as writing:
            theirs, ours = MetaData(), MetaData()
            theirs.reflect(reading.connection())
            ours.reflect(writing.connection())
            for table in ours.sorted_tables:
                for column in table.c:
                    if isinstance(column.type, JSON):
                        column.type.none_as_null = True
                if table.name != schema.VERSION_TABLE:
                    writing.execute(table.insert(), reading.execute(select(theirs.tables[table.name])).mappings().all())
            continue_numbering(writing, ours.sorted_tables)
            for view in reading.scalars(text("SELECT sql FROM sqlite_master WHERE type = 'view' ORDER BY rowid")):
                writing.execute(text(view))


def read_views(location, columns=None):
    """The columns of each view, and how often it has each row."""
    with closing(Database(location)) as database, database.reading() as session:
        inspector = inspect(session.connection())
        columns = columns or {
            view: [column["name"] for column in inspector.get_columns(view)] for view in inspector.get_view_names()
        }
        rows = {
            view: Counter(map(repr, session.execute(text(f"""SELECT "{'", "'.join(names)}" FROM {view}"""))))
            for view, names in columns.items()
        }
    return columns, rows


def test_every_row_of_every_view_of_the_first_format_stays(location, tmp_path):
    (file := tmp_path / "first.db").write_bytes(lzma.decompress((FIXTURES / "format-0001.db.xz").read_bytes()))
    (move_to_server if "://" in location else shutil.copy)(file, location)
    columns, before = read_views(location)
    assert len(before) > 80 and all(before.values())
    assert Archive.upgrade(location)
    _, after = read_views(location, columns)
    assert [view for view in before if after[view] != before[view]] == []
    with Archive(location) as archive:
        assert archive.verify().empty


def rows_of(frame):
    def plain(value):
        return json.dumps(value) if isinstance(value, dict | list) else None if pd.isna(value) else value

    return Counter(tuple(map(plain, row)) for row in frame.astype(object).itertuples(index=False))


def test_every_row_of_every_view_in_an_export_of_the_first_format_stays(archive, tmp_path):
    shutil.unpack_archive(FIXTURES / "format-0001.study.zip", tmp_path / "exported")
    archive.receive_study(tmp_path / "exported")
    files = sorted(tmp_path.glob("exported/views/*.parquet"))
    assert len(files) == 18
    with archive.session() as session:
        for file in files:
            # Rows get new ids in another archive. Constituents keep theirs.
            before = pd.read_parquet(file).filter(regex="^(.*constituent_id|(?!.*_id$).*)$")
            after = view_frame(session, file.stem, study="slick")[before.columns]
            if file.stem.startswith("v_comparison"):  # Those that belong to no analysis are not among the tables.
                assert rows_of(after) <= rows_of(before), file.stem
            else:
                assert rows_of(after) == rows_of(before), file.stem
