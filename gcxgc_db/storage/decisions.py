"""Decisions that have lost their effect."""

from sqlalchemy import text
from sqlalchemy.orm import Session


def decisions_not_applied(session: Session, study: str) -> list[str]:
    """A sentence on each decision of a study that is not withdrawn, and yet has no effect."""
    rows = session.execute(
        text(
            "SELECT decision, action, constituent_id, run, not_applied FROM v_decisions "
            "WHERE study = :study AND not_applied IS NOT NULL ORDER BY decision"
        ),
        {"study": study},
    )
    return [
        f"Decision {number} ({action} {constituent or run}) no longer applies: {why}."
        for number, action, constituent, run, why in rows
    ]
