"""Reviewing constituents one by one."""

from base64 import b64encode
from typing import TYPE_CHECKING, Any

import numpy as np
from starlette.requests import Request
from starlette.responses import Response

from .rendering import archive_of, get, page, plain
from .studies import study_facts

if TYPE_CHECKING:
    from ..reports.review.patches import Sighting

RUNS_PER_PAGE = 48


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
    found = archive_of(request).evidence(study, number, series=series, runs=slice(start, start + RUNS_PER_PAGE))
    return vars(found) | {"sightings": list(map(_drawable, found.sightings)), "runs_per_page": RUNS_PER_PAGE}


def _drawable(sighting: "Sighting") -> dict[str, Any]:
    facts = {name: value for name, value in vars(sighting).items() if name != "patch"}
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
