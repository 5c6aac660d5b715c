"""Any sequence of commands leaves a sound archive, with no injection doubled and no decision lost."""

import shutil
from contextlib import suppress
from itertools import count

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test
from pandas.testing import assert_frame_equal

from gcxgc_db import Archive, NotFoundError
from gcxgc_db.simulation.files import write_csv

# The reference and one later run always stay, so that there is something to fit.
STAYING = ("d0a.csv", "d14a.csv")
OTHERS = ("d0b.csv", "d7a.csv", "d7b.csv", "d14b.csv")
FITS = "SELECT series, rt1_min, dt50_days, ci_low_days FROM v_dt50 ORDER BY rt1_min"


class Laboratory(RuleBasedStateMachine):
    """An archive, and beside it what a careful notebook would say that it holds. Injections are known by file."""

    def __init__(self, archive, bench, new_archive):
        super().__init__()
        self.archive, self.bench, self.new_archive = archive, bench, new_archive
        self.header = bench.file.read_text().replace('name = "oil"\n', "")
        self.study, self.series, self.method = "oil", "diesel", ""
        self.names = {file: file.removesuffix(".csv") for file in (*STAYING, *OTHERS)}
        self.days = {file: int(name[1:-1]) for file, name in self.names.items()}
        self.present = set(self.names)
        self.places = archive.groups("oil").set_index("constituent_id").rt1_min
        self.decisions = []
        self.excluded = set()
        self.rejected = set()
        self.omitted = {}
        self.numbers = count(1)

    def write_files(self):
        rows = [
            {"file": file, "sample": self.names[file], "series": self.series, "day": self.days[file]}
            for file in sorted(self.present)
        ]
        write_csv(self.bench.folder / "samples.csv", rows)
        self.bench.file.write_text(f'name = "{self.study}"\n{self.header}{self.method}')

    def import_study(self):
        self.write_files()
        self.archive.import_study(self.bench.file)

    @rule(file=st.sampled_from(OTHERS))
    def remove_or_bring_back_a_run(self, file):
        self.present ^= {file}
        if file in self.present:
            self.import_study()
        else:
            self.archive.remove_run(self.names[file])

    @rule(file=st.sampled_from(STAYING + OTHERS), by_sheet=st.booleans())
    def rename_a_sample(self, file, by_sheet):
        old, self.names[file] = self.names[file], f"bottle {next(self.numbers)}"
        if by_sheet:
            self.import_study()
        elif file in self.present:
            self.archive.edit_sample(old, {"name": self.names[file]})

    @rule(files=st.permutations(OTHERS))
    def swap_two_names(self, files):
        self.names[files[0]], self.names[files[1]] = self.names[files[1]], self.names[files[0]]
        self.import_study()

    @rule(what=st.sampled_from(["study", "series"]), by_sheet=st.booleans())
    def rename_the_study_or_the_series(self, what, by_sheet):
        old, new = getattr(self, what), f"{what}-{next(self.numbers)}"
        setattr(self, what, new)
        if by_sheet:
            self.import_study()
        elif what == "study":
            self.archive.edit_study(old, {"name": new})
        else:
            self.archive.rename_series(self.study, old, new)

    @rule(
        file=st.sampled_from(OTHERS), day=st.integers(1, 20), method=st.sampled_from(["", "[fit]\nblank_share = 0.2\n"])
    )
    def correct_the_files(self, file, day, method):
        self.days[file], self.method = day, method
        self.import_study()

    @precondition(lambda self: (self.present - self.excluded).intersection(OTHERS))
    @rule(data=st.data())
    def exclude_a_run(self, data):
        file = data.draw(st.sampled_from(sorted((self.present - self.excluded).intersection(OTHERS))))
        self.excluded.add(file)
        self.decisions.append(("exclude", file))
        self.archive.exclude_run(self.study, self.names[file], reason=file)

    @rule(number=st.integers(1, 30))
    def reject_a_constituent(self, number):
        self.archive.process(self.study)
        self.rejected.add(number)
        self.decisions.append(("reject", "by the analyst"))
        self.archive.reject_constituent(self.study, number, series=self.series, reason="by the analyst")

    @precondition(lambda self: (self.present - self.excluded - self.omitted.keys()).intersection(OTHERS))
    @rule(data=st.data(), number=st.integers(1, 30))
    def omit_a_measurement(self, data, number):
        files = (self.present - self.excluded - self.omitted.keys()).intersection(OTHERS)
        file = data.draw(st.sampled_from(sorted(files)))
        self.archive.process(self.study)
        self.omitted[file] = number
        self.decisions.append(("omit", file))
        self.archive.omit_measurement(self.study, number, self.names[file], reason=file)

    @rule(stage=st.sampled_from([None, "align", "track"]), is_trial=st.booleans())
    def process(self, stage, is_trial):
        self.archive.process(self.study, stage=stage, overrides={"fit.blank_share": 0.6} if is_trial else None)

    @rule(analysis=st.integers(1, 4), keep=st.integers(0, 1))
    def use_and_prune(self, analysis, keep):
        with suppress(NotFoundError):
            self.archive.use(self.study, analysis)
        self.archive.prune(keep=keep)

    @rule()
    def go_on_with_a_backup(self):
        self.archive.backup(backup := self.bench.folder / f"backup-{next(self.numbers)}.db")
        self.archive.close()
        self.archive = Archive(backup)

    @invariant()
    def each_injection_is_there_once_under_its_name(self):
        stored = self.archive.query("SELECT study, series, source_file, run, sample FROM v_runs").to_numpy().tolist()
        wanted = [[self.study, self.series, file, self.names[file], self.names[file]] for file in self.present]
        assert sorted(stored) == sorted(wanted)

    @invariant()
    def every_decision_is_there_under_its_number(self):
        stored = self.archive.query("SELECT decision, action, reason FROM v_decisions ORDER BY 1").to_numpy().tolist()
        assert stored == [[number, *decision] for number, decision in enumerate(self.decisions, 1)]

    def teardown(self):
        with self.archive as archive, self.new_archive() as fresh:
            archive.process(self.study)
            assert archive.verify().empty
            assert set(archive.tracks(self.study).run) == {self.names[file] for file in self.present - self.excluded}
            fits = archive.dt50s(self.study).set_index("constituent_id")
            assert set(fits.index[fits.reason.str.contains("by the analyst", na=False)]) == self.rejected
            assert (fits.rt1_min - self.places).abs().max(skipna=False) < 0.01

            # The results depend on the final input alone.
            self.header = self.header.replace('"d0a"', f'"{self.names["d0a.csv"]}"')
            self.write_files()
            fresh.import_study(self.bench.file)
            for file in sorted(self.excluded & self.present):
                fresh.exclude_run(self.study, self.names[file], reason=file)
            fresh.process(self.study)
            for file in sorted(self.omitted.keys() & self.present - self.excluded):
                fresh.omit_measurement(self.study, self.omitted[file], self.names[file], reason=file)
            fresh.process(self.study)
            assert_frame_equal(archive.query(FITS), fresh.query(FITS), rtol=1e-4)


def test_no_injection_is_doubled_and_no_decision_lost(oil_file, empty_file, new_location, clone, new_bench, tmp_path):
    folders = (tmp_path / str(number) for number in count())

    def laboratory():
        bench = new_bench(next(folders))
        clone(oil_file, location := new_location())
        archive = Archive(location)
        archive.import_study(bench.file)
        return Laboratory(archive, bench, lambda: Archive(shutil.copy(empty_file, bench.folder / "fresh.db")))

    # For a deeper search, raise these two numbers.
    few = settings(max_examples=3, stateful_step_count=14, phases=[Phase.generate], suppress_health_check=HealthCheck)
    run_state_machine_as_test(laboratory, settings=few)
