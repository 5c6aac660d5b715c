"""Checking constituents against their signal."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..storage.lookup import find_analysis, find_study
from .core import Core

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..reports.review.constituent import OneConstituent
    from ..reports.review.patches import Sighting


class Reviewing(Core):
    """Checking constituents against their signal, in the current analysis."""

    def review_queue(self, study: str) -> "DataFrame":
        """Every DT50, or without kinetics every constituent. What matters most and is least sure comes first."""
        from ..reports.html.results import Results
        from ..reports.review.queue import review_queue

        with self.session() as session:
            return review_queue(Results(session, find_study(session, study), find_analysis(session, study)))

    def constituent(self, study: str, constituent_id: int) -> dict[str, Any]:
        """A constituent's results as plain values: for each series its fit, its curve, and the volumes in the fit."""
        from ..reports.review.constituent import describe

        with self._one(study, constituent_id) as results:
            return describe(results)

    def sightings(self, study: str, constituent_id: int, runs: Sequence[str] | None = None) -> list["Sighting"]:
        """For each run, the `patch` of signal around a constituent with its fitted peak, or a table's `peaks` there."""
        from ..reports.review.patches import sightings

        with self._one(study, constituent_id) as results:
            return list(sightings(results, runs))

    def neighbours(self, study: str, constituent_id: int) -> "DataFrame":
        """The constituents within three peak widths of one, the nearest first."""
        from ..reports.review.patches import neighbours

        with self._one(study, constituent_id) as results:
            return neighbours(results)

    @contextmanager
    def _one(self, study: str, constituent_id: int) -> Iterator["OneConstituent"]:
        from ..reports.review.constituent import OneConstituent

        with self.session() as session:
            found, analysis = find_study(session, study), find_analysis(session, study)
            yield OneConstituent(session, found, analysis, constituent_id=int(constituent_id))
