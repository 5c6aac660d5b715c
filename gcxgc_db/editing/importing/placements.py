"""Keeping an older study file from undoing what has been placed in the archive since."""

import json
import logging
from collections import defaultdict
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from ...formats.study import DeclaredStudy
from ...models.catalog import Edit, Study
from ..placing import ANCHORS, FAMILIES, REGION, placed_in, standard_facts
from .catalog import REASON

log = logging.getLogger(__name__)

NOUNS = {REGION: "the region", FAMILIES: "the families", ANCHORS: "the anchors"}


def undone_placements(session: Session, declared: DeclaredStudy, study: Study, *, replace: bool) -> list[str]:
    """The problem, if the files hold what such an edit replaced. If they hold something new, that is only warned of."""
    stored = _placed(study.method, {each.compound.name: each for each in study.standards})
    in_files = _placed(declared.method, {each.compound: each for each in declared.standards})
    history = defaultdict(list)
    for edit in session.scalars(select(Edit).filter_by(study_id=study.id, subject="study").order_by(Edit.id)):
        if edit.field in stored.keys() | in_files.keys() and not (edit.reason or "").startswith(REASON):
            history[edit.field].append(edit)
    undone = []
    for field, edits in history.items():
        now, given = (_essence(field, side.get(field)) for side in (stored, in_files))
        if given == now or _logged(field, edits[-1].new_value) != now:
            continue
        noun = NOUNS.get(field) or f"the standard {field.partition('.')[2]}"
        if not replace and given in [_logged(field, edit.old_value) for edit in edits]:
            undone.append(noun)
        elif field != ANCHORS or given is None:  # The same anchors, written back, may be another file.
            log.warning(f"The import overrides an edit of {noun}.")
    if not undone:
        return []
    return [
        f"{declared.path}: importing this would undo what was edited in the archive: {', '.join(undone)}. "
        f'`gcxgc write-back "{declared.path}"` puts the edits into the files; '
        "or, to drop them, import with `replace=True`."
    ]


def _placed(method: dict[str, Any], standards: dict[str, Any]) -> dict[str, Any]:
    drawn = {field: placed_in(method, field) for field in NOUNS}
    return drawn | {f"standards.{name}": standard_facts(each) for name, each in standards.items()}


def _logged(field: str, text: str | None) -> Any:
    return _essence(field, json.loads(text or "null"))


def _essence(field: str, value: Any) -> Any:
    return value["sha256"] if field == ANCHORS and value else value
