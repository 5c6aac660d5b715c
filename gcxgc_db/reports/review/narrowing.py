"""Results that are narrowed to one constituent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from sqlalchemy import select

from ...errors import NotFoundError
from ...models.peaks import Peak
from ...storage.frames import select_frame, view_frame
from ..html.results import Results

NARROWED = ("v_dt50", "v_groups", "v_tracks", "v_kinetic_fits")


@dataclass
class OneConstituent(Results):
    """Results whose views hold a single constituent, so that they are read in milliseconds."""

    constituent_id: int = 0

    def view(self, name: str, *order_by: str) -> pd.DataFrame:
        """The constituent's rows in a view. Of its peaks there are only the vendor's names."""
        if name in NARROWED and name not in self._views:
            self._views[name] = view_frame(self.session, name, self.analysis, constituent_id=self.constituent_id)
        if name == "v_peaks" and name not in self._views:
            ids = [int(each) for each in self.view("v_tracks")["peak_id"].dropna()]
            names = select(Peak.id.label("peak_id"), Peak.reported_name).where(Peak.id.in_(ids))
            self._views[name] = select_frame(self.session, names).astype({"peak_id": int})
        return super().view(name, *order_by)

    def backdrop(self, run: str, aligned: bool) -> None:
        """It has no map."""

    @cached_property
    def group(self) -> dict[Any, Any]:
        """Its row of `v_groups`."""
        if not 0 < self.constituent_id < 2**31 or self.view("v_groups").empty:
            raise NotFoundError(
                f"Analysis {self.number} of '{self.study.name}' has no constituent {self.constituent_id}."
            )
        return self.view("v_groups").to_dict("records")[0]
