"""Reviewing constituents one by one."""

from base64 import b64encode
from typing import TYPE_CHECKING, Any

import numpy as np
from starlette.requests import Request
from starlette.responses import Response

from .rendering import archive_of, get, page, plain, select
from .studies import study_facts

if TYPE_CHECKING:
    from ..reports.review.patches import Sighting

RUNS_PER_PAGE = 48
RUNS = "SELECT run, series, kind, day FROM v_runs WHERE study = :study"
GROUP = "SELECT * FROM v_groups WHERE study = :study AND constituent_id = :number"
KINDS = ("sample", "sterile", "blank")


def review(request: Request, study: str) -> Response:
    """The page, which fetches the rest."""
    return page(request, "review", study=study, facts=study_facts(request, study))


def queue(request: Request, study: str) -> Response:
    """Everything to review, in order."""
    return Response(archive_of(request).review_queue(study).to_json(orient="records"), media_type="application/json")


def decisions(request: Request, study: str) -> Any:
    """Those that stand."""
    return [row for row in plain(archive_of(request).decisions(study)) if not row["withdrawn"]]


def constituent(request: Request, study: str, number: int, series: str = "", start: int = 0) -> dict[str, Any]:
    """A constituent's results in a series, and what that series' runs and controls show, from the `start`th run on."""
    archive = archive_of(request)
    results = archive.constituent(study, number)
    layer = next((each for each in results["layers"] if each["name"] == series), results["layers"][0])
    runs = {row["run"]: row for row in sorted(select(request, RUNS, study=study), key=_reading_order)}
    if results["kind"] == "dt50":
        fitted = {run["name"] for run in layer["runs"]}
        runs = {
            name: run
            for name, run in runs.items()
            if name in fitted or (run["kind"] == "blank" and run["series"] in (None, layer["name"]))
        }
    sightings = archive.sightings(study, number, list(runs)[max(start, 0) :][:RUNS_PER_PAGE])
    return {
        "kind": results["kind"],
        "layer": layer,
        "group": select(request, GROUP, study=study, number=number)[0],
        "neighbours": archive.neighbours(study, number),
        "sightings": [runs[each.run] | _drawable(each) for each in sightings],
        "n_runs": len(runs),
        "runs_per_page": RUNS_PER_PAGE,
    }


def _reading_order(run: dict[str, Any]) -> tuple[int, str, float, str]:
    kind = KINDS.index(run["kind"]) if run["kind"] in KINDS else len(KINDS)
    return kind, run["series"] or "", run["day"] or 0, run["run"]


def _drawable(sighting: "Sighting") -> dict[str, Any]:
    facts = {name: getattr(sighting, name) for name in ("status", "point", "reach", "peak_id", "peaks")}
    if (patch := sighting.patch) is None:
        return facts
    axes = {name: [times[0], times[-1], len(times)] for name, times in (("x", patch.rt1_min), ("y", patch.rt2_s))}
    images = np.array([patch.signal, patch.fitted, patch.own], "<f4")
    return facts | axes | {"images": b64encode(images.tobytes()).decode()}


ROUTES = [
    get("/review", review),
    get("/api/queue", queue),
    get("/api/decisions", decisions),
    get("/api/constituent", constituent),
]
