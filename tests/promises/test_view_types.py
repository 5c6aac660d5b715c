"""DataFrames take the type of a view's column from its name, which must never mislead."""

from sqlalchemy import JSON, Boolean, DateTime, inspect

from gcxgc_db import Archive
from gcxgc_db.storage.frames import converted_type
from gcxgc_db.storage.views import definitions


def kind(column_type):
    return next((each.__name__ for each in (Boolean, DateTime, JSON) if isinstance(column_type, each)), None)


def test_each_view_column_is_read_as_the_type_that_postgresql_gives_it(new_postgresql):
    with Archive(new_postgresql(), create=True) as archive, archive.session() as session:
        inspector = inspect(session.connection())
        columns = [(view, each["name"], each["type"]) for view in definitions() for each in inspector.get_columns(view)]
    assert [(view, name, kind(true)) for view, name, true in columns if kind(true) != kind(converted_type(name))] == []
