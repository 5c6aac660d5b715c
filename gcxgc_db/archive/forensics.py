"""Source comparison and weathering."""

import logging
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from ..engine.process import process_study
from ..errors import InputError, NotFoundError
from ..parameters import build_method
from ..parameters.base import validated
from ..parameters.region import Region
from ..stages.compare.requests import Request, stored_answer
from ..storage.lookup import find_study
from .core import NO_TRIAL_OF_THE_PAST, Core, require_table

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

Spans = Sequence[float] | Sequence[Sequence[float]]

# What can be shown: the view behind it, and the order of its rows.
COMPARISON_TABLES = {
    "scores": ("v_comparisons", ("reference", "run_study", "run")),
    "sources": ("v_comparisons", ()),
    "thresholds": ("v_comparison_thresholds", ("reference", "run_study", "run", "max_ratio")),
    "nodes": ("v_comparison_nodes", ("run_study", "run", "node")),
}
WEATHERING_TABLES = {
    "profiles": ("v_weathering", ("mz", "rt1_min", "weathering_rank")),
    "order": ("v_weathering", ("mz", "weathering_rank")),
    "increases": ("v_weathering", ("mz", "rt1_min", "weathering_rank")),
    "dt50": ("v_weathering_dt50", ("mz", "rt1_min", "series")),
    "runs": ("v_weathering_runs", ("run",)),
    "peaks": ("v_weathering_peaks", ("run", "mz", "rt1_min")),
}
# The paper's two perturbations, and one beyond them.
DRIFTS = ((0, 5), (1, 10), (2, 20))


class Forensics(Core):
    """Source comparison and weathering."""

    def compare(
        self,
        study: str,
        reference: str | None = None,
        *,
        rt1_min: Spans = (),
        rt2_s: Spans = (),
        all_studies: bool = False,
        show: str = "scores",
        analysis: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "DataFrame":
        """The source match of every run with a reference run, best first; without one, of every pair.

        `rt1_min` and `rt2_s` are `(from, to)`, or several of those for regions that combine. With `all_studies`, the
        whole archive is searched. `show` is `scores`, `sources`, `thresholds` or `nodes`.
        The comparison is stored, and asking again only reads it. With `analysis`, it must have been stored before.
        """
        require_table(show, COMPARISON_TABLES)
        view, order = COMPARISON_TABLES[show]
        if reference is None and (all_studies or show == "nodes"):
            raise InputError(f"{'A search of all studies' if all_studies else 'A list of nodes'} needs `reference=`.")
        request = Request(reference, _regions(rt1_min, rt2_s), all_studies=all_studies)
        frame = self._comparison(view, order, study, request, analysis, overrides, jobs, scheduler)
        if show == "sources":
            return _by_source(frame)
        if show == "scores":
            frame = frame.drop(columns=["regions", "max_ratio", "created_at"])
            frame = frame.sort_values("score", ascending=False, kind="stable", ignore_index=True)
        return frame

    def perturb(
        self,
        study: str,
        reference: str,
        *,
        drifts: Sequence[tuple[int, int]] = (),
        rt1_min: Spans = (),
        rt2_s: Spans = (),
        analysis: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "DataFrame":
        """How much drift a match survives: each run's score while the reference's peaks are moved at random.

        Each of the `drifts` is the most that a peak moves, in modulations and in points.
        """
        if any(min(drift) < 0 for drift in drifts):
            raise InputError("A drift cannot be negative.")
        order = ("drift1_modulations", "drift2_points", "run")
        request = Request(reference, _regions(rt1_min, rt2_s), drifts=drifts or DRIFTS)
        frame = self._comparison("v_comparison_drift", order, study, request, analysis, overrides, jobs, scheduler)
        if frame.empty:
            raise InputError(f"Run {reference} cannot be compared in that region; `gcxgc compare` gives the reason.")
        return frame.drop(columns="run_study")

    def weathering(
        self,
        study: str,
        *,
        ions: Sequence[int] = (),
        show: str = "profiles",
        analysis: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "DataFrame":
        """How the peaks of chosen ions change from the source oil to the most weathered sample.

        `ions` picks among those of the study file; others are worked out in a trial analysis. `show` is `profiles`,
        `order`, `increases`, `dt50`, `runs` or `peaks`.
        """
        require_table(show, WEATHERING_TABLES)
        view, order = WEATHERING_TABLES[show]
        if analysis is None:
            analysis = self._weather(study, ions, overrides, jobs, scheduler)
        else:
            self._require_weathering(study, analysis, ions, overrides)
        frame = self._results(view, study, analysis, *order).drop(columns="study")
        if ions and "mz" in frame:
            frame = frame[frame["mz"].isin(ions)]
        if show == "order":
            frame = frame[["mz", "ion_name", "weathering_rank", "sample", "weathered_percent"]].drop_duplicates()
        if show == "increases":
            frame = frame[frame["is_increase"].astype(bool)].drop(columns=["status", "is_noise", "is_increase"])
        return frame.reset_index(drop=True)

    def _weather(
        self,
        study: str,
        ions: Sequence[int],
        overrides: Mapping[str, Any] | None,
        jobs: int | None,
        scheduler: str | None,
    ) -> int:
        """Bring the weathering series up to date, with any further ions. Returns the number of its analysis."""
        with self.session() as session:
            declared = build_method(find_study(session, study).method, overrides).weathering.ions
        if further := sorted(set(ions) - {ion.mz for ion in declared}):
            overrides = {**(overrides or {}), "weathering.ions": [*(ion.model_dump() for ion in declared), *further]}
        done = process_study(
            self._database, study, stage="weathering", overrides=overrides, jobs=jobs, scheduler=scheduler
        )
        if "weathering" in done.skipped:
            raise InputError(f"Study '{study}' has no weathering series: {done.skipped['weathering']}.")
        if "weathering" not in done.computed:  # The step has warned only once.
            self._warn_of_gaps(study, done.analysis)
        return done.analysis

    def _require_weathering(
        self, study: str, analysis: int, ions: Sequence[int], overrides: Mapping[str, Any] | None
    ) -> None:
        """Refuse a numbered analysis that did not follow the ions."""
        if overrides:
            raise InputError(NO_TRIAL_OF_THE_PAST)
        followed = set(self._results("v_weathering", study, analysis)["mz"])
        if not followed or set(ions) - followed:
            which = "".join(f" of m/z {mz}" for mz in sorted(set(ions) - followed)[:1])
            raise NotFoundError(f"Analysis {analysis} of study '{study}' has no weathering series{which}.")
        self._warn_of_gaps(study, analysis)

    def _warn_of_gaps(self, study: str, analysis: int) -> None:
        """Name the runs that are left out of a weathering series, which its table would not show."""
        runs = self._results("v_weathering_runs", study, analysis, "run").dropna(subset="reason")
        for run, reason in zip(runs["run"], runs["reason"], strict=True):
            log.warning("Run %s is left out of the weathering series: %s.", run, reason)

    def _comparison(
        self,
        view: str,
        order: Sequence[str],
        study: str,
        request: Request,
        analysis: int | None,
        overrides: Mapping[str, Any] | None,
        jobs: int | None,
        scheduler: str | None,
    ) -> "DataFrame":
        if analysis is None:
            from ..stages.compare.asking import ask

            analysis, step_id = ask(self._database, study, request, overrides, jobs, scheduler)
        elif overrides:
            raise InputError(NO_TRIAL_OF_THE_PAST)
        else:
            with self.session() as session:
                step_id = stored_answer(session, study, analysis, request)
        rows = self._results(view, study, analysis, *order, comparison_id=step_id)
        return rows.drop(columns=["study", "comparison_id"])


def _regions(rt1_min: Spans, rt2_s: Spans) -> list[Region]:
    """One region per span. A single span of one dimension holds for all of the other's."""
    first, second = (list[Any]([s] if len(s) and isinstance(s[0], Real) else s) or [None] for s in (rt1_min, rt2_s))
    count = max(len(first), len(second))
    if min(len(first), len(second)) not in (1, count):
        raise InputError("Give `rt1_min=` and `rt2_s=` equally often, or one of them only once.")
    spans = [(first[index % len(first)], second[index % len(second)]) for index in range(count)]
    return [validated(Region, rt1_min=rt1, rt2_s=rt2) for rt1, rt2 in spans if rt1 is not None or rt2 is not None]


def _by_source(pairs: "DataFrame") -> "DataFrame":
    """Mean and deviation of the scores within each declared source, and between each two."""
    sources = ["reference_source", "source"]
    pairs = pairs.dropna(subset=[*sources, "score"])
    if pairs.empty:
        raise InputError("No two compared runs have a declared source. Add a column `source` to the sample sheet.")
    return (
        pairs.assign(source=pairs[sources].min(axis=1), other_source=pairs[sources].max(axis=1))
        .groupby(["source", "other_source"], as_index=False)
        .agg(
            n_pairs=("score", "size"),
            mean_score=("score", "mean"),
            sd_score=("score", "std"),
            mean_pca_score=("pca_score", "mean"),
            sd_pca_score=("pca_score", "std"),
        )
    )
