"""Commands that compute nothing load nothing heavy."""

import subprocess
import sys

import pytest

PROBE = """
import sys
from gcxgc_db.cli.main import gcxgc
gcxgc(sys.argv[1:], standalone_mode=False)
print()
print(*sys.modules)
"""
FOR_COMPUTING = {"numba", "scipy", "matplotlib", "alembic"}
FOR_PLANNING = {"sqlalchemy.orm", "pydantic", "numpy"}


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", {"sqlalchemy", "pandas", "pyarrow", *FOR_PLANNING}),
        ("query|SELECT * FROM v_dt50", {"pandas", "pyarrow", *FOR_PLANNING}),
        ("process|small", {"pandas", "pyarrow"}),
        ("import|{study}", {"pandas"}),
        ("status", set()),
    ],
)
def test_no_heavy_library_is_loaded(processed_file, small_study, words, unwanted):
    words = words.format(study=small_study.study_file).split("|")
    done = subprocess.run(
        [sys.executable, "-c", PROBE, "--db", processed_file, *words], capture_output=True, check=True
    )
    assert not set(done.stdout.splitlines()[-1].decode().split()) & (FOR_COMPUTING | unwanted)
