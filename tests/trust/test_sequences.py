"""Random sequences of commands leave a sound archive, whose results depend only on its final input."""

import csv
import random
from contextlib import suppress

from results import assert_same_results

from gcxgc_db import Archive, NotFoundError
from gcxgc_db.simulation.files import write_csv


class Laboratory:
    """An archive, and the study files that say what it should hold."""

    def __init__(self, archive, folder, rng):
        self.archive, self.folder, self.rng = archive, folder, rng
        with (folder / "samples.csv").open() as stream:
            rows = list(csv.DictReader(stream))
        self.rows, self.waiting = rows[:5], rows[5:]
        self.method, self.header = "", (folder / "study.toml").read_text()
        self.import_study()

    def import_study(self):
        write_csv(self.folder / "samples.csv", self.rows)
        (self.folder / "study.toml").write_text(self.header + self.method)
        self.archive.import_study(self.folder / "study.toml")

    def add_run(self):
        if self.waiting:
            self.rows.append(self.waiting.pop(self.rng.randrange(len(self.waiting))))
        self.import_study()

    def remove_run(self):
        if len(self.rows) > 4:
            self.waiting.append(self.rows.pop(self.rng.randrange(4, len(self.rows))))
            self.archive.remove_run(self.waiting[-1]["sample"])

    def edit_sample(self):
        row = self.rng.choice(self.rows[2:])
        row["day"] = self.rng.randint(1, 40)
        self.archive.edit_sample(row["sample"], {"day": row["day"]})

    def edit_method(self):
        self.method = self.rng.choice(["", "[detect]\nmin_snr = 8\n", "[fit]\nblank_share = 0.2\n"])
        self.import_study()

    def process(self):
        self.archive.process("small", stage=self.rng.choice([None, None, "detect", "track"]))

    def trial(self):
        self.archive.process("small", overrides={"detect.min_snr": 12})

    def use(self):
        with suppress(NotFoundError):
            self.archive.use("small", self.rng.randint(1, 4))

    def prune(self):
        self.archive.prune(keep=self.rng.randint(0, 1))


MOVES = ("add_run", "remove_run", "edit_sample", "edit_method", "process", "process", "trial", "use", "prune")


def test_any_sequence_ends_like_a_fresh_archive(archive, location, study_folder, tmp_path):
    rng = random.Random(int("://" in location))  # Each database gets a sequence of its own.
    laboratory, moves = Laboratory(archive, study_folder, rng), rng.sample(MOVES * 2, 2 * len(MOVES))
    for done, move in enumerate(moves, 1):
        getattr(laboratory, move)()
        assert archive.verify().empty, moves[:done]
    archive.process("small")
    write_csv(study_folder / "samples.csv", laboratory.rows)
    with Archive(tmp_path / "fresh.db", create=True) as fresh:
        fresh.import_study(study_folder / "study.toml")
        fresh.process("small")
        assert_same_results(archive, fresh)
