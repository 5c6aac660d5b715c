"""Listing, showing, editing and removing studies, samples, set-ups and runs.

Samples and runs are named `study/name`, or by their bare name where only one study uses it.
Each edit is logged, and returns the log's new entries. With `dry_run`, a removal only says what it would take.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from sqlalchemy.orm import Session

from ..editing import catalog, removing, renaming
from ..editing.removing import Removal
from ..engine.changes import as_text, flatten
from ..errors import InputError
from ..models.catalog import Edit, Sample, Setup, Study
from ..parameters import build_method
from ..storage.frames import frame_of, select_frame, view_frame
from ..storage.listings import list_samples, list_setups, list_studies
from ..storage.lookup import find_run, find_sample, find_setup, find_study
from .core import Core

if TYPE_CHECKING:
    from pandas import DataFrame

Values = Mapping[str, Any]
EDIT_COLUMNS = ("subject", "name", "field", "old_value", "new_value")


class Catalog(Core):
    """Studies, samples, set-ups and runs."""

    def studies(self) -> "DataFrame":
        """Every study."""
        with self.session() as session:
            return select_frame(session, list_studies())

    def samples(self, study: str | None = None) -> "DataFrame":
        """The samples of one study, or of all."""
        with self.session() as session:
            return select_frame(session, list_samples(*[Study.id == find_study(session, study).id] if study else []))

    def setups(self) -> "DataFrame":
        """Every set-up."""
        with self.session() as session:
            return select_frame(session, list_setups())

    def runs(self, study: str | None = None) -> "DataFrame":
        """The runs of one study, or of all, as in `v_runs`."""
        with self.session() as session:
            only = {"study": find_study(session, study).name} if study else {}
            return view_frame(session, "v_runs", None, ["study", "run"], **only)

    def show_study(self, study: str) -> "DataFrame":
        """A study's facts, standards and every parameter, as `field` and `value`."""
        with self.session() as session:
            found = find_study(session, study)
            standards = {s.compound.name: f"{s.role} at {s.rt1_min} min, {s.rt2_s} s" for s in found.standards}
            method = build_method(found.method).model_dump(mode="json", by_alias=True)
            return _fields(select_frame(session, list_studies(Study.id == found.id)), {"standard": standards} | method)

    def show_sample(self, sample: str) -> "DataFrame":
        """A sample's facts and runs, as `field` and `value`."""
        with self.session() as session:
            found = find_sample(session, sample)
            runs = {"runs": ", ".join(sorted(run.name for run in found.runs))}
            return _fields(select_frame(session, list_samples(Sample.id == found.id)), runs)

    def show_setup(self, setup: str) -> "DataFrame":
        """A set-up's facts, as `field` and `value`."""
        with self.session() as session:
            return _fields(select_frame(session, list_setups(Setup.id == find_setup(session, setup).id)), {})

    def show_run(self, run: str) -> "DataFrame":
        """A run's facts, channels and peak table, as `field` and `value`."""
        with self.session() as session:
            found = find_run(session, run)
            channels = {
                each.channel: {"source_file": each.source_file, "rate_hz": 1 / each.interval_s, "ions": each.n_ions}
                | each.file_metadata
                for each in found.chromatograms
            }
            table = found.peak_table.source_file if found.peak_table else None
            more = {"phase_shift_s": found.phase_s, "channel": channels, "peak_table": table}
            return _fields(view_frame(session, "v_runs", study=found.study.name, run=found.name), more)

    def edit_study(self, study: str, values: Values, *, reason: str | None = None) -> "DataFrame":
        """Change `name`, `description`, `reference`, `positions_in`, or parameters such as `detect.min_snr`."""
        return self._edit(lambda session: catalog.edit_study(session, find_study(session, study), values, reason))

    def edit_sample(self, sample: str, values: Values, *, reason: str | None = None) -> "DataFrame":
        """Change `name`, `series`, `kind`, `day`, `replicate`, `collected` or `extra.NAME`."""
        return self._edit(lambda session: catalog.edit_sample(session, find_sample(session, sample), values, reason))

    def edit_setup(self, setup: str, values: Values, *, reason: str | None = None) -> "DataFrame":
        """Correct any of a set-up's keys in the study file. Its runs become stale, in every study."""
        return self._edit(lambda session: catalog.edit_setup(session, find_setup(session, setup), values, reason))

    def edit_run(self, run: str, values: Values, *, reason: str | None = None) -> "DataFrame":
        """Change a run's facts.

        They are `name`, `sample`, `setup`, `is_bridge`, `acquired`, `modulation_period_s`, `phase_shift_s` and
        `extra.NAME`.
        """
        return self._edit(lambda session: catalog.edit_run(session, find_run(session, run), values, reason))

    def rename_series(self, study: str, series: str, name: str, *, reason: str | None = None) -> "DataFrame":
        """Give a series another name, in all of its samples and in the decisions that were made for it."""
        return self._edit(lambda s: renaming.rename_series(s, find_study(s, study), series, name, reason))

    def remove_study(self, study: str, *, dry_run: bool = False) -> Removal:
        """Remove a study with its raw data, results and decisions."""
        with self._changing(dry_run) as session:
            return removing.remove_study(session, find_study(session, study), dry_run)

    def remove_sample(self, sample: str, *, dry_run: bool = False) -> Removal:
        """Remove a sample, its runs, and the analyses that used them."""
        with self._changing(dry_run) as session:
            found = find_sample(session, sample)
            if not found.runs:
                raise InputError(f"Sample {found.name} has no runs. It goes when the results on it are pruned.")
            return removing.remove_runs(session, f"Sample {found.study.name}/{found.name}", found.runs, dry_run)

    def remove_setup(self, setup: str, *, dry_run: bool = False) -> Removal:
        """Remove a set-up that no run uses."""
        with self._changing(dry_run) as session:
            return removing.remove_setup(session, find_setup(session, setup), dry_run)

    def remove_run(self, run: str, *, dry_run: bool = False) -> Removal:
        """Remove a run and the analyses that used it."""
        with self._changing(dry_run) as session:
            found = find_run(session, run)
            return removing.remove_runs(session, f"Run {found.study.name}/{found.name}", [found], dry_run)

    def _edit(self, edit: Callable[[Session], list[Edit]]) -> "DataFrame":
        with self._changing() as session:
            return frame_of([[getattr(each, name) for name in EDIT_COLUMNS] for each in edit(session)], EDIT_COLUMNS)


def _fields(one_row: "DataFrame", more: Values) -> "DataFrame":
    (row,) = one_row.astype(object).where(one_row.notna(), None).to_dict("records")
    facts = flatten({**{str(key): value for key, value in row.items()}, **more})
    return frame_of([(key, as_text(value)) for key, value in facts.items()], ["field", "value"])
