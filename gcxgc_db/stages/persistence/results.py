"""Reading stored verdicts."""

from math import inf
from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

from ...models.steps import Analysis
from ...storage.frames import view_frame

if TYPE_CHECKING:
    from pandas import DataFrame

TABLES = ("constituents", "shares", "blocks")
SCREENING = "This is screening, and no legal finding: the loss of a peak shows primary degradation only."


def persistence_table(session: Session, analysis: Analysis, show: str) -> "DataFrame":
    """One of the `TABLES`. In each series the PAHs come first, then the other named compounds, each slowest first."""
    if show == "blocks":
        return view_frame(session, "v_block_persistence", analysis, ("series", "family", "carbon_number"))
    if show == "shares":
        rows = view_frame(session, "v_persistence_shares", analysis)
        rows = rows.sort_values(["series", "part", "verdict_order"], ascending=[True, False, True])
        return rows.reset_index(drop=True)
    rows = view_frame(session, "v_persistence", analysis, ("constituent_id",))
    # The test cannot rank those that outlast it, so of these the largest come first.
    outlasts = rows["reported"].astype(str).str.startswith(">")
    order = rows.assign(is_named=rows["compound"].notna(), days=rows["dt50_days"].astype(float).mask(outlasts, inf))
    falling = ["is_pah", "is_named", "days", "mass_percent"]
    order = order.sort_values(["series", *falling], ascending=[True] + [False] * len(falling))
    return rows.loc[order.index].reset_index(drop=True)
