"""Changing what users declared, with a log entry for each change."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from ..models.catalog import Edit, Run, Sample, Setup, Study
from ..models.decisions import Decision

Editable = Study | Sample | Setup | Run


def apply_edits(session: Session, subject: Editable, values: Mapping[str, Any], reason: str | None) -> list[Edit]:
    """Set the attributes that differ, and return the entries that this logged."""
    edits = []
    for field, new in values.items():
        if (old := getattr(subject, field)) != new:
            edits.append(log_edit(session, subject, field, old, new, reason))
            setattr(subject, field, new)
    return edits


def log_edit(
    session: Session, subject: Editable | Decision, field: str, old: Any, new: Any, reason: str | None
) -> Edit:
    """Record one change."""
    edit = Edit(
        study_id=subject.id if isinstance(subject, Study) else getattr(subject, "study_id", None),
        subject=subject.__tablename__,
        name=str(subject.number) if isinstance(subject, Decision) else subject.name,
        field=field,
        old_value=_as_text(old),
        new_value=_as_text(new),
        reason=reason,
    )
    session.add(edit)
    return edit


def _as_text(value: Any) -> str | None:
    if isinstance(value, dict | list):
        return json.dumps(value, sort_keys=True, ensure_ascii=False)
    return None if value is None else str(getattr(value, "name", value))
