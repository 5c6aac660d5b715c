"""What the numbers are for: what differs, what a sample is made of, and what persists."""

import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..engine.process import process_study
from ..errors import InputError
from ..storage.lookup import find_analysis
from .core import Core, require_table

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

READ_AS_IT_IS = "A numbered analysis is read as it is, so it takes no other groups or parameters."
# Each table's view, and the columns that order it.
BLOCK_TABLES = {
    "blocks": ("v_blocks", "series", "day", "run", "family", "carbon_number"),
    "families": ("v_block_families", "series", "day", "run", "family"),
    "dt50": ("v_block_dt50", "series", "family", "carbon_number"),
}


class Questions(Core):
    """Contrasts, hydrocarbon blocks and persistence.

    Each call brings its results and the study's other current ones up to date, or reads those of a numbered `analysis`.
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

        require_table(show, TABLES)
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
                keep=True,
            )
            analysis = done.analysis
            is_fresh = "contrast" in done.computed
        elif groups or within or as_groups or overrides:
            raise InputError(READ_AS_IT_IS)
        with self.session() as session:
            used = find_analysis(session, study, analysis)
            by = stored_contrast(session, used, by)["contrast"]
            # A stored answer must not come without the caveats that it first came with.
            for warning in () if is_fresh else contrast_warnings(session, used, by):
                log.warning(warning)
            return contrast_table(session, used, by, show)

    def forget_contrast(self, study: str, by: str) -> None:
        """Stop keeping a contrast up to date, and leave it out of the report. Earlier analyses keep it."""
        process_study(self._database, study, stage="contrast", asked=by, keep=True)

    def blocks(
        self,
        study: str,
        *,
        show: str = "blocks",
        analysis: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "DataFrame":
        """Mass by chemical family and carbon number.

        `show` is `blocks` or `families`, for each run, or `dt50`, for each block in each series.
        """
        require_table(show, BLOCK_TABLES)
        analysis = self._analysis_with("blocks", study, analysis, overrides, jobs, scheduler, keep=True)
        view, *order = BLOCK_TABLES[show]
        return self._results(view, study, analysis, *order)

    def persistence(
        self,
        study: str,
        *,
        show: str = "constituents",
        analysis: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "DataFrame":
        """Each accepted DT50 against the P and vP thresholds, as measured and at 12 °C. It is screening only.

        `show` is `constituents`, with PAHs and other named compounds first; `shares` of the mass; or `blocks`.
        """
        from ..stages.persistence.results import SCREENING, TABLES, persistence_table

        require_table(show, TABLES)
        if show == "blocks":
            self._analysis_with("blocks", study, analysis, overrides, jobs, scheduler, keep=True)
        analysis = self._analysis_with("persistence", study, analysis, overrides, jobs, scheduler, keep=True)
        log.info(SCREENING)
        with self.session() as session:
            return persistence_table(session, find_analysis(session, study, analysis), show)
