"""Checking constituents against their signal."""

from typing import TYPE_CHECKING

from ..storage.lookup import find_analysis, find_study
from .core import Core

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..reports.review.evidence import Evidence


class Reviewing(Core):
    """Checking constituents against their signal, in the current analysis."""

    def review_queue(self, study: str) -> "DataFrame":
        """Every DT50, or without kinetics every constituent. What matters most and is least sure comes first."""
        from ..reports.html.results import Results
        from ..reports.review.queue import review_queue

        with self.session() as session:
            return review_queue(Results(session, find_study(session, study), find_analysis(session, study)))

    def evidence(
        self, study: str, constituent_id: int, *, series: str | None = None, runs: slice = slice(None)
    ) -> "Evidence":
        """A constituent's results, its `neighbours`, and its `sightings` in the runs of a series, or in some of them.

        A sighting has the `patch` of signal with the fitted peaks, or for a peak table the `peaks` nearby.
        """
        from ..reports.review.evidence import gather
        from ..reports.review.narrowing import OneConstituent

        with self.session() as session:
            found, analysis = find_study(session, study), find_analysis(session, study)
            return gather(OneConstituent(session, found, analysis, constituent_id=int(constituent_id)), series, runs)
