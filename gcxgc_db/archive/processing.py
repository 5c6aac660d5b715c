"""Processing studies, and their history."""

from collections.abc import Mapping
from typing import Any

from ..stages.process import Processed, process_study
from .core import Core


class Processing(Core):
    """Steps and analyses."""

    def process(
        self,
        study: str,
        *,
        stage: str | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Processed:
        """Bring every stage of a study up to date, or one `stage` and what it needs.

        `overrides`, such as `{"detect.log10_lambda": 5}`, make a trial analysis that does not become current.
        Work runs on `jobs` threads (by default, all cores), or on the Dask cluster whose `scheduler` is given.
        """
        return process_study(self._database, study, stage=stage, overrides=overrides, jobs=jobs, scheduler=scheduler)
