"""Versions of rule sets."""

from hashlib import sha256

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from ..domain.rules import RuleSet
from ..errors import NotFoundError, suggestion
from ..models.classes import RuleSetVersion
from .upsert import insert_missing


def store_rule_set(session: Session, rules: RuleSet) -> int:
    """The id of the version with this text, which is added if it is new."""
    facts = {"name": rules.name, "sha256": sha256(rules.text.encode()).hexdigest()}
    # Someone else may take the next number first, with other rules.
    while (found := session.scalar(select(func.min(RuleSetVersion.id)).filter_by(**facts))) is None:
        latest = session.scalar(select(func.max(RuleSetVersion.version)).filter_by(name=rules.name)) or 0
        row = {"version": latest + 1, "n_rules": len(rules.rules), "text": rules.text}
        insert_missing(session, RuleSetVersion, [facts | row])
    return found


def find_rule_set(session: Session, name: str, version: int | None = None) -> RuleSetVersion:
    """A numbered version, or the latest."""
    versions = {each.version: each for each in session.scalars(select(RuleSetVersion).filter_by(name=name))}
    if not versions:
        hint = suggestion(name, set(session.scalars(select(RuleSetVersion.name))))
        raise NotFoundError(f"There is no rule set '{name}'. {hint}")
    if version is not None and version not in versions:
        raise NotFoundError(f"Rule set '{name}' has no version {version}. `gcxgc rules list` shows them.")
    return versions[version or max(versions)]
