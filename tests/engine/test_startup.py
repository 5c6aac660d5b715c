"""Commands that compute nothing load nothing heavy."""

import shutil
import subprocess
import sys

import pytest

from gcxgc_db import Archive
from gcxgc_db.models import ON_DEMAND, Base
from gcxgc_db.storage.row_hashes import holder_of

PROBE = """
import atexit
import sys
from gcxgc_db.cli.main import main
atexit.register(lambda: print("\\n", *sys.modules))
main()
"""
FOR_COMPUTING = {"numba", "scipy", "matplotlib", "alembic"}
FOR_PLANNING = {"sqlalchemy.orm", "pydantic", "numpy"}


def loaded_by(archive, *words):
    done = subprocess.run([sys.executable, "-c", PROBE, "--db", archive, *words], capture_output=True, check=True)
    return set(done.stdout.splitlines()[-1].decode().split())


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", {"sqlalchemy", "pandas", "pyarrow", *FOR_PLANNING}),
        ("query|SELECT * FROM v_dt50", {"pandas", "pyarrow", *FOR_PLANNING}),
        ("process|small", {"pandas", "pyarrow", "numpy", "gcxgc_db.models.kinetics"}),
        ("import|{study}", {"pandas", "pyarrow", "gcxgc_db.models.kinetics"}),
        ("status", set()),
    ],
)
def test_no_heavy_library_is_loaded(processed_file, small_study, words, unwanted):
    words = words.format(study=small_study.study_file).split("|")
    assert not loaded_by(processed_file, *words) & (FOR_COMPUTING | unwanted)


def test_a_name_is_applied_without_the_numerical_libraries(processed_file, tmp_path):
    path = shutil.copy(processed_file, tmp_path)
    with Archive(path) as archive:
        number = int(archive.dt50s("small").query("accepted").constituent_id.iloc[0])
        archive.name_constituent("small", number, "pristane", reason="co-injected")
        assert not loaded_by(path, "process", "small") & {"pandas", "pyarrow", *FOR_COMPUTING}
        assert archive.dt50s("small").set_index("constituent_id").compound[number] == "pristane"


def test_models_that_load_on_demand_belong_to_steps_and_bring_what_they_refer_to():
    topics = {mapper.local_table: mapper.class_.__module__.rpartition(".")[2] for mapper in Base.registry.mappers}
    for table, topic in topics.items():
        assert topic not in ON_DEMAND or holder_of(table).name == "step"
        for other in {topics[key.column.table] for key in table.foreign_keys} & set(ON_DEMAND) - {topic}:
            assert hasattr(sys.modules[f"gcxgc_db.models.{topic}"], other), f"{topic} must import {other}"
