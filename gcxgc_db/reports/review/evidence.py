"""All that there is to see of one constituent."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import joinedload, selectinload

from ...errors import NotFoundError, suggestion
from ...models.catalog import Run
from ..html.explorer import constituent_explorer, dt50_explorer
from ..plots.kinetics import with_controls
from .narrowing import OneConstituent
from .patches import Sighting, neighbours, sightings

KINDS = ("sample", "sterile", "blank")


@dataclass(frozen=True)
class Evidence:
    """A constituent in one series, or in a study without kinetics."""

    group: dict[str, Any]
    """Its row of `v_groups`."""
    kind: str
    """`dt50` or `constituents`."""
    layer: dict[str, Any]
    """Its results and volumes, as the report's map takes them."""
    neighbours: pd.DataFrame
    sightings: list[Sighting]
    n_runs: int
    """How many runs belong to the series, whether they were asked for or not."""


def gather(results: OneConstituent, series: str | None, runs: slice) -> Evidence:
    """The runs are the samples by day, then the sterile controls and the blanks."""
    group = results.group
    # At once, and not run by run. The session keeps them for as long as this list lives.
    wanted = select(Run).filter_by(study_id=results.study.id)
    _loaded = results.session.scalars(wanted.options(joinedload(Run.sample), selectinload(Run.chromatograms))).all()
    data = dt50_explorer(results) if len(results.view("v_dt50")) else constituent_explorer(results)
    layers = {each["name"]: each for each in data["layers"]}
    if (layer := layers.get(series or "")) is None:
        if series or len(layers) > 1:
            raise NotFoundError(f"Name a series that was fitted. {suggestion(series or '', layers)}")
        (layer,) = layers.values()
    own = results.included_runs
    if data["kind"] == "dt50":
        fitted = with_controls(own, layer["name"] or None, [name or None for name in layers])
        is_blank = (own["kind"] == "blank") & own["series"].fillna(layer["name"]).eq(layer["name"])
        own = own[own["run"].isin(fitted["run"]) | is_blank]
    order = [KINDS.index(kind) if kind in KINDS else len(KINDS) for kind in own["kind"]]
    own = own.assign(order=order).sort_values(["order", "series", "day", "run"])
    seen = list(sightings(results, own.iloc[runs]))
    return Evidence(group, data["kind"], layer, neighbours(results), seen, len(own))
