"""Commands that compute nothing load nothing heavy."""

import subprocess
import sys

import pytest

PROBE = """
import sys
from gcxgc_db.cli.main import gcxgc
gcxgc(sys.argv[1:], standalone_mode=False)
print(*sorted({"numba", "scipy", "matplotlib", "alembic"} & sys.modules.keys()), sep=",", end="<loaded")
"""


@pytest.mark.parametrize("words", ["--help", "status", "query|SELECT 1", "process|small", "import|{study}"])
def test_no_heavy_library_is_loaded(processed_file, small_study, words):
    words = words.format(study=small_study.study_file).split("|")
    done = subprocess.run(
        [sys.executable, "-c", PROBE, "--db", processed_file, *words], capture_output=True, check=True
    )
    assert done.stdout.splitlines()[-1] == b"<loaded"
