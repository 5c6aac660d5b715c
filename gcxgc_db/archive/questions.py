"""What the numbers are for: what differs, what a sample is made of, and what persists."""

import logging
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..engine.process import process_study
from ..errors import InputError, suggestion
from ..storage.lookup import find_analysis
from .core import Core

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)


class Questions(Core):
    """Contrasts, hydrocarbon blocks and persistence.

    Each call brings its results up to date, or with `analysis` reads those of that numbered analysis.
    """

    def contrast(
        self,
        study: str,
        by: str,
        *,
        groups: Sequence[str] = (),
        within: str | None = None,
        as_groups: bool = False,
        show: str = "tested",
        analysis: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "DataFrame":
        """Which constituents differ between the groups of a column of the sample sheet, or change along it.

        `groups` chooses some, and the first is the one that the fold change is over. `within` compares only samples
        that agree in another column. `as_groups` takes numbers as labels, not as a trend. `show` is `tested`, `hits`,
        `left_out`, `means` or `summary`. From then on, `process` keeps this contrast up to date.
        """
        from ..stages.contrast.design import Question, label
        from ..stages.contrast.results import TABLES, contrast_table, contrast_warnings, stored_contrast

        _require_table(show, TABLES)
        is_fresh = False
        if analysis is None:
            chosen = list(dict.fromkeys(map(label, [groups] if isinstance(groups, str) else groups)))
            done = process_study(
                self._database,
                study,
                stage="contrast",
                overrides=overrides,
                jobs=jobs,
                scheduler=scheduler,
                asked=Question(by, chosen, within, as_groups),
            )
            analysis = done.analysis
            is_fresh = "contrast" in done.computed
        elif groups or within or as_groups or overrides:
            raise InputError("A numbered analysis is read as it is, so it takes no other groups or parameters.")
        with self.session() as session:
            used = find_analysis(session, study, analysis)
            by = stored_contrast(session, used, by)["contrast"]
            # A stored answer must not come without the caveats that it first came with.
            for warning in () if is_fresh else contrast_warnings(session, used, by):
                log.warning(warning)
            return contrast_table(session, used, by, show)

    def forget_contrast(self, study: str, by: str) -> None:
        """Stop keeping a contrast up to date, and leave it out of the report. Earlier analyses keep it."""
        process_study(self._database, study, stage="contrast", asked=by)


def _require_table(show: str, tables: Collection[str]) -> None:
    if show not in tables:
        raise InputError(f"There is no table '{show}'. {suggestion(show, tables)}")
