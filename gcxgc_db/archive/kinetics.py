"""Half-lives, mass balance, and the checks on standards."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, NotFoundError, suggestion
from ..parameters.base import validated
from ..parameters.fit import KineticsParameters
from ..parameters.tables import TableSettings
from ..storage.frames import view_frame
from ..storage.lookup import find_analysis
from .core import Core, File

if TYPE_CHECKING:
    from pandas import DataFrame

GROUPINGS = ("dt50_band", "family", "carbon_number")
SHARES = ["n_constituents", "number_percent", "tracked_mass_percent", "total_mass_percent"]


class Kinetics(Core):
    """Half-lives and mass balance.

    With `analysis`, a call reads that numbered analysis instead of the current one.
    """

    def dt50s(
        self, study: str, *, series: str | None = None, accepted: bool | None = None, analysis: int | None = None
    ) -> "DataFrame":
        """The rows of `v_dt50`: all of them, or those of a series, or only the accepted or rejected ones."""
        fits = self._results("v_dt50", study, analysis, "series", "constituent_id")
        if series is not None:
            _require_series(study, [series], fits["series"].dropna())
            fits = fits[fits["series"] == series]
        return (fits if accepted is None else fits[fits["accepted"] == accepted]).reset_index(drop=True)

    def dt50_shares(
        self, study: str, by: str | Sequence[str] = "dt50_band", *, analysis: int | None = None
    ) -> "DataFrame":
        """Each series' accepted constituents by `dt50_band`, `family`, `carbon_number` or several: number and mass."""
        by = [by] if isinstance(by, str) else list(dict.fromkeys(by))
        for name in by:
            if name not in GROUPINGS:
                raise InputError(f"Constituents cannot be grouped by '{name}'. {suggestion(name, GROUPINGS)}")
        order = [name.replace("dt50_band", "dt50_band_from_days") for name in by]
        finest = self._results("v_dt50_shares", study, analysis, "series", *order)
        return finest.groupby(["study", "series", *by], sort=False, dropna=False)[SHARES].sum(min_count=1).reset_index()

    def compare_series(self, study: str, series: str, other: str, *, analysis: int | None = None) -> "DataFrame":
        """Two series' DT50s side by side, for each constituent that is accepted in both."""
        if series == other:
            raise InputError(f"Name two different series; both are '{series}'.")
        with self._reading_results(study, analysis) as session:
            used = find_analysis(session, study, analysis)
            _require_series(study, [series, other], view_frame(session, "v_mass_balance_fits", used)["series"].dropna())
            pair = {"series": series, "other_series": other, "accepted": True}
            return view_frame(session, "v_dt50_pairs", used, ["constituent_id"], **pair)

    def mass_balance(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """Total, tracked and untracked mass per series, kind and day."""
        return self._results("v_mass_balance", study, analysis, "series", "kind", "day")

    def mass_balance_fits(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """The fits, with a lag, to each series' total, tracked and untracked mass."""
        return self._results("v_mass_balance_fits", study, analysis, "series", "part")

    def found_standards(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """Where each standard was expected and found in each run, and its volume."""
        return self._results("v_standards", study, analysis, "compound", "setup", "run")

    def corrections(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """Each run's evaporation constants and normalisation factor, or why it has none."""
        return self._results("v_corrections", study, analysis, "run")

    def evaporation_checks(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """The observed and fitted fraction left of each evaporation standard in each run."""
        return self._results("v_evaporation_checks", study, analysis, "run", "rt1_min")

    def marker_checks(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """How steady each marker is against the other added compounds."""
        return self._results("v_marker_checks", study, analysis, "series", "marker", "against")

    @staticmethod
    def kinetics(
        file: File,
        *,
        sheet: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        **parameters: Any,
    ) -> "DataFrame":
        """Fit each name of a table with the columns `name, day, value`. It needs no archive: `Archive.kinetics(file)`.

        The parameters are `model`, `non_detects`, `interval`, `bootstrap_draws` and `seed`, as in `[fit]`.
        `decimal` and `encoding` are as in `[tables]`.
        """
        from ..stages.fit.table import fit_table

        settings = validated(TableSettings, decimal=decimal, encoding=encoding)
        return fit_table(Path(file), validated(KineticsParameters, **parameters), sheet, settings)


def _require_series(study: str, wanted: Iterable[str], fitted: Iterable[str]) -> None:
    known = set(fitted)
    for name in wanted:
        if name not in known:
            raise NotFoundError(f"Study '{study}' has no fitted series '{name}'. {suggestion(name, known)}")
