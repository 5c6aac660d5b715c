"""The stages, in the order in which they run. Each is the package of that name in `gcxgc_db.stages`."""

from importlib import import_module
from types import ModuleType
from typing import Literal

MAIN_STAGES = (
    "detect",
    "align",
    "match",
    "classify",
    "identify",
    "atlas",
    "measure",
    "correct",
    "collate",
    "track",
    "balance",
    "fit",
)
# These run when asked for, or when the study file has their table; `process` then keeps them up to date.
OPTIONAL_STAGES = ("fingerprint", "quantify", "weathering", "compare", "contrast", "blocks", "persistence")
STAGES = MAIN_STAGES + OPTIONAL_STAGES


def stage_module(stage: str, part: Literal["plan", "work"]) -> ModuleType:
    """Load one half of a stage. It is found by name, so that a command loads only the stages that it runs."""
    return import_module(f"gcxgc_db.stages.{stage}.{part}")
