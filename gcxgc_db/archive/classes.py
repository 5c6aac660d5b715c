"""Compound classes and amounts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import func, select

from ..errors import InputError, NotFoundError
from ..models.classes import Classification, RuleSetVersion
from ..storage.frames import select_frame
from ..storage.lookup import find_analysis, find_run, step_in
from ..storage.rule_sets import find_rule_set
from .core import Core, File, require_table

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..domain.rules import RuleSet


class Classes(Core):
    """Compound classes and amounts.

    The calls that work on files alone are static, and need no archive.
    """

    @staticmethod
    def classify(file: File, *, rules: File | None = None) -> "DataFrame":
        """The class of each spectrum in an MSP file, by the shipped rules or by those in a rule file."""
        from ..stages.classify.loose import classify_file

        return classify_file(Path(file), _read_rules(rules))

    @staticmethod
    def explain_spectrum(file: File, name: str, *, rules: File | None = None, rule: str | None = None) -> "DataFrame":
        """As `explain_peak`, for a spectrum in an MSP file."""
        from ..stages.classify.loose import explain_in_file

        return explain_in_file(Path(file), _read_rules(rules), name, rule)

    @staticmethod
    def search_libraries(file: File, libraries: Sequence[File]) -> "DataFrame":
        """The ranked hits of each spectrum in an MSP file."""
        from ..stages.classify.loose import search_file

        if not libraries:
            raise InputError("Name at least one library to search.")
        return search_file(Path(file), [Path(library) for library in libraries], _read_rules(None))

    @staticmethod
    def rules(file: File | None = None) -> "DataFrame":
        """Validate a rule file, and list its rules (or the shipped ones) in the order in which they are tried."""
        from pandas import DataFrame

        return DataFrame(
            {name: getattr(rule, name) for name in ("name", "compound_class", "priority", "why")}
            for rule in _read_rules(file).rules
        ).rename(columns={"name": "rule"})

    @staticmethod
    def export_shipped_rules(file: File) -> None:
        """Write the shipped rule file, as a start for one's own."""
        _write_rules(Path(file), _read_rules(None).text)

    def export_rules(self, name: str, file: File, *, version: int | None = None) -> None:
        """Write a stored rule set: a numbered version, or the latest."""
        with self.session() as session:
            _write_rules(Path(file), find_rule_set(session, name, version).text)

    def rule_sets(self) -> "DataFrame":
        """Every stored version of every rule set, and how many steps used it."""
        stored = RuleSetVersion
        uses = select(func.count()).where(Classification.rule_set_id == stored.id).scalar_subquery().label("n_steps")
        columns = stored.name, stored.version, stored.n_rules, uses, stored.created_by, stored.created_at, stored.sha256
        with self.session() as session:
            return select_frame(session, select(*columns).order_by(stored.name, stored.version))

    def explain_peak(
        self, study: str, peak_id: int, *, rule: str | None = None, analysis: int | None = None
    ) -> "DataFrame":
        """The conditions of the rule that fired for a peak, with what was measured.

        If none fired, the rules that came nearest. With `rule`, that one, to see why it did not.
        """
        from ..stages.classify.explaining import explain_peak

        with self._reading_results(study, analysis) as session:
            return explain_peak(session, find_analysis(session, study, analysis), peak_id, rule)

    def library_hits(
        self, study: str, run: str | None = None, *, peak_id: int | None = None, analysis: int | None = None
    ) -> "DataFrame":
        """The ranked library hits of a study's peaks, or of one run or peak."""
        only: dict[str, Any] = {} if peak_id is None else {"peak_id": peak_id}
        if run is not None:
            with self.session() as session:
                only["run"] = find_run(session, run, study).name
        return self._results("v_library_hits", study, analysis, "run", "peak_id", "rank", **only)

    def quantify(
        self,
        study: str,
        *,
        show: str = "amounts",
        analysis: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> "DataFrame":
        """Bring the amounts up to date, or read those of a numbered `analysis`, and return a table of `amounts`."""
        _order_of(show)
        analysis = self._analysis_with("quantify", study, analysis, overrides, jobs, scheduler)
        return self.amounts(study, show=show, analysis=analysis)

    def amounts(self, study: str, *, show: str = "amounts", analysis: int | None = None) -> "DataFrame":
        """Stored results: `amounts`, `composition`, `calibrations`, `calibration_points`, `internal_standards` or
        `recoveries`.
        """
        with self.session() as session:
            if step_in(session, find_analysis(session, study, analysis), "quantify") is None:
                raise NotFoundError(f"That analysis of study '{study}' has no amounts. Run `gcxgc quantify {study}`.")
        return self._results(f"v_{show}", study, analysis, *_order_of(show))

    def composition(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """Each sample's volume and amount per class, the unclassified share included. `quantify` computes it."""
        return self.amounts(study, show="composition", analysis=analysis)


def _order_of(show: str) -> tuple[str, ...]:
    orders = {
        "amounts": ("run", "rt1_min", "peak_id"),
        "composition": ("sample", "compound_class"),
        "calibrations": ("setup", "rt1_min", "compound", "batch"),
        "calibration_points": ("compound", "batch", "nominal_amount", "run"),
        "internal_standards": ("setup", "compound"),
        "recoveries": ("run", "compound"),
    }
    require_table(show, orders)
    return orders[show]


def _read_rules(file: File | None) -> "RuleSet":
    from ..stages.classify.sources import read_rules

    return read_rules(None if file is None else Path(file))


def _write_rules(path: Path, text: str) -> None:
    if path.exists():
        raise InputError(f"{path} exists already, and may hold edited rules. Choose another name.")
    path.write_text(text, "utf-8")
