"""The software version, which every step records."""

from functools import cache
from hashlib import sha256
from pathlib import Path

VERSION = "0.1.0"

# The packages that hold what a cluster's workers run.
COMPUTING = ("domain", "methods", "stages")


def software_identity() -> str:
    """The version, with a hash of the code that computes, which tells apart two states of one version."""
    return f"{VERSION} (code {_code_hash()})"


@cache
def _code_hash() -> str:
    root = Path(__file__).parent
    files = sorted((file for part in COMPUTING for file in (root / part).rglob("*.py")), key=Path.as_posix)
    return sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()[:8]
