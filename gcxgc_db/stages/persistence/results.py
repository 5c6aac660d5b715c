"""Reading stored verdicts."""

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
    # A null DT50 is that of a constituent which does not decay.
    order = rows.assign(is_named=rows["compound"].notna(), days=rows["dt50_days"].astype(float).fillna(float("inf")))
    order = order.sort_values(["series", "is_pah", "is_named", "days"], ascending=[True, False, False, False])
    return rows.loc[order.index].reset_index(drop=True)
