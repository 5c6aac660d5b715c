"""Opening an archive, and reading it freely."""

import logging
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy.orm import Session

from ..drafts import GUARDS
from ..engine.process import process_study
from ..engine.status import staleness
from ..errors import InputError, NotFoundError, suggestion
from ..storage.database import Database, Location, default_location
from ..storage.frames import frame_of, view_frame
from ..storage.lookup import current_analysis, find_analysis, find_study, step_in
from ..storage.query import ROWS_PER_PART, run_query
from ..storage.schema import require_current
from ..storage.views import view_columns, view_names
from ..storage.views.meanings import column_meanings, view_meaning
from .guarding import SourceGuard

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

File = str | os.PathLike[str]
NO_TRIAL_OF_THE_PAST = "`overrides=` makes a new analysis, so it cannot go with `analysis=`."


def require_table(show: str, tables: Collection[str]) -> None:
    """Refuse a `show` that names none of a call's tables."""
    if show not in tables:
        raise InputError(f"There is no table '{show}'. {suggestion(show, tables)}")


class Core:
    """Opening an archive, and querying it."""

    def __init__(self, location: Location | None = None, *, create: bool = False) -> None:
        """Open the archive at a SQLite path or PostgreSQL URL: by default `$GCXGC_DB`, then `gcxgc.db`.

        With `create`, a missing archive is made.
        """
        location = location or default_location()
        self._database = Database(location)
        self._guard = SourceGuard(self._database.file.real_path if self._database.file else location)
        GUARDS.add(self._guard)
        try:
            require_current(self._database, create=create)
        except BaseException:
            self.close()
            raise

    def __repr__(self) -> str:
        return f"Archive({self.location!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def location(self) -> str:
        """The archive's path or URL, without any password."""
        return str(self._database)

    def close(self) -> None:
        """Close the connections. Leaving a `with` block does this too."""
        GUARDS.discard(self._guard)
        self._database.close()

    def session(self) -> AbstractContextManager[Session]:
        """An ORM session on one consistent state of the archive, for use in a `with` block."""
        return self._database.reading()

    def query(self, sql: str, parameters: Mapping[str, Any] | None = None) -> "DataFrame":
        """The result of one read-only SQL statement, in which `:name` stands for a parameter."""
        batches = list(run_query(self._database, sql, parameters or {}, 100_000))
        return frame_of((row for batch in batches for row in batch.rows), batches[0].columns)

    def stream(
        self,
        sql: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        rows: int = ROWS_PER_PART,
        limit_s: float | None = None,
    ) -> Iterator["DataFrame"]:
        """As `query`, in parts of `rows` rows, for results that do not fit in memory. It stops after `limit_s`."""
        batches = run_query(self._database, sql, parameters or {}, rows, limit_s)
        return (batch.frame() for batch in batches)

    def views(self) -> "DataFrame":
        """The views that `query` can read, each with what its rows are. Twins that end in `_all` are not listed."""
        names = [name for name in view_names() if not name.endswith("_all")]
        return frame_of(((name, view_meaning(name)) for name in names), ["view", "meaning"])

    def columns(self, view: str) -> "DataFrame":
        """The columns of a view, in their order, each with its meaning."""
        if view not in view_names():
            raise NotFoundError(f"There is no view '{view}'. {suggestion(view, view_names())}")
        with self.session() as session:
            names = view_columns(session.connection(), view)
        meanings = column_meanings(view)
        return frame_of(((name, meanings.get(name)) for name in names), ["column", "meaning"])

    @contextmanager
    def _changing(self, dry_run: bool = False) -> Iterator[Session]:
        """A transaction during which nobody else changes the archive; for a dry run, a session that only reads."""
        if dry_run:
            with self.session() as session:
                yield session
        else:
            with self._database.locked(), self._database.writing() as session:
                yield session

    @contextmanager
    def _reading_results(self, study: str | None, analysis: int | None) -> Iterator[Session]:
        """A session for a study's results. Unless they are those of a numbered analysis, it warns if they are stale."""
        with self.session() as session:
            if study is not None and analysis is None:
                found = find_study(session, study)
                if current_analysis(session, found.id) and (notice := staleness(session, found)):
                    log.warning("%s Run `gcxgc process %s`.", notice, f'"{study}"' if " " in study else study)
            yield session

    def _analysis_with(
        self,
        stage: str,
        study: str,
        analysis: int | None,
        overrides: Mapping[str, Any] | None,
        jobs: int | None,
        scheduler: str | None,
        *,
        keep: bool = False,
    ) -> int:
        """The numbered analysis if one is asked for, and else the one in which the stage is brought up to date.

        If that has no results for the stage, the error says why.
        """
        if analysis is None:
            done = process_study(
                self._database, study, stage=stage, overrides=overrides, jobs=jobs, scheduler=scheduler, keep=keep
            )
            if stage in done.skipped:
                raise NotFoundError(f"Study '{study}' has no results for {stage}: {done.skipped[stage]}.")
            return done.analysis
        if overrides:
            raise InputError(NO_TRIAL_OF_THE_PAST)
        with self.session() as session:
            if step_in(session, find_analysis(session, study, analysis), stage) is None:
                raise NotFoundError(f"Analysis {analysis} of study '{study}' has no results for {stage}.")
        return analysis

    def _results(self, view: str, study: str, analysis: int | None, *order_by: str, **equal: Any) -> "DataFrame":
        """A study's rows in a view of results, for a numbered analysis or the current one."""
        with self._reading_results(study, analysis) as session:
            return view_frame(session, view, find_analysis(session, study, analysis), order_by=order_by, **equal)
