"""Peak groups, and what analysts rule on them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

from ..editing import deciding
from ..editing.slips import read_back
from ..models.decisions import Decision
from ..storage.frames import view_frame
from ..storage.lookup import find_study
from .core import Core

if TYPE_CHECKING:
    from pandas import DataFrame


class Decisions(Core):
    """Peak groups, and what analysts rule on them.

    Each ruling returns its rows of `v_decisions`, and takes effect at the next `process`.
    """

    def groups(self, study: str, *, analysis: int | None = None) -> "DataFrame":
        """A study's peak groups, in elution order."""
        return self._results("v_groups", study, analysis, "rt1_min", "rt2_s")

    def tracks(self, study: str, constituent_id: int | None = None, *, analysis: int | None = None) -> "DataFrame":
        """The measurements of every constituent, or of one, in each run."""
        which = {} if constituent_id is None else {"constituent_id": constituent_id}
        return self._results("v_tracks", study, analysis, "constituent_id", "series", "day", "run", **which)

    def decisions(self, study: str | None = None) -> "DataFrame":
        """The decisions on one study or on all, withdrawn ones included."""
        with self.session() as session:
            which = {} if study is None else {"study": find_study(session, study).name}
            return view_frame(session, "v_decisions", order_by=("study", "decision"), **which)

    def exclude_run(self, study: str, run: str, *, reason: str) -> "DataFrame":
        """Leave a run out of the groups and the fits. Its data stays in the archive."""
        return self._decide(study, lambda session: [deciding.exclude_run(session, study, run, reason)])

    def accept_constituent(
        self, study: str, constituent_id: int, *, reason: str, series: str | None = None
    ) -> "DataFrame":
        """Accept a constituent's DT50 in one series or in all, whatever the filters say."""
        return self._decide(study, lambda s: [deciding.rule_on(s, study, "accept", constituent_id, reason, series)])

    def reject_constituent(
        self, study: str, constituent_id: int, *, reason: str, series: str | None = None
    ) -> "DataFrame":
        """Reject a constituent's DT50 in one series or in all."""
        return self._decide(study, lambda s: [deciding.rule_on(s, study, "reject", constituent_id, reason, series)])

    def name_constituent(
        self, study: str, constituent_id: int, compound: str, *, reason: str, compound_class: str | None = None
    ) -> "DataFrame":
        """Name a constituent and its peaks. This outranks all other evidence."""
        name = {"value": deciding.required(compound, "name"), "compound_class": (compound_class or "").strip() or None}
        return self._decide(study, lambda s: [deciding.rule_on(s, study, "name", constituent_id, reason, **name)])

    def merge_constituents(self, study: str, constituent_ids: Sequence[int], *, reason: str) -> "DataFrame":
        """Add up constituents that are one compound. The first keeps its number."""
        return self._decide(study, lambda session: deciding.merge(session, study, constituent_ids, reason))

    def split_constituent(
        self, study: str, constituent_id: int, *, rt1_min: float | None = None, rt2_s: float | None = None, reason: str
    ) -> "DataFrame":
        """Divide a constituent's volume in each run by a perpendicular drop, at one time in the reference frame.

        The side with its apex keeps the number, and the other becomes `new_constituent_id`.
        """
        return self._decide(study, lambda s: [deciding.split(s, study, constituent_id, rt1_min, rt2_s, reason)])

    def omit_measurement(self, study: str, constituent_id: int, run: str, *, reason: str) -> "DataFrame":
        """Leave out a constituent's measurement in one run, as if the run did not reach it."""
        return self._decide(study, lambda session: [deciding.omit(session, study, constituent_id, run, reason)])

    def annotate_constituent(
        self, study: str, constituent_id: int, note: str, *, series: str | None = None
    ) -> "DataFrame":
        """Attach a note to a constituent. The note is its own reason."""
        note = deciding.required(note, "note")
        return self._decide(
            study, lambda s: [deciding.rule_on(s, study, "annotate", constituent_id, note, series, value=note)]
        )

    def withdraw_decision(self, study: str, decision: int, *, reason: str) -> "DataFrame":
        """Take a decision back. It stays on record, with who withdrew it, when and why."""
        return self._decide(study, lambda session: [deciding.withdraw(session, study, decision, reason)])

    def _decide(self, study: str, decide: Callable[[Session], list[Decision]]) -> "DataFrame":
        with self._database.locked(study), self._database.writing() as session:
            decided = decide(session)
            read_back(session, study, [decision for decision in decided if not decision.withdrawn])
            numbers = [decision.number for decision in decided]
        listed = self.decisions(study)
        return listed[listed["decision"].isin(numbers)].reset_index(drop=True)
