"""Saying what a decision fell on, so that a mistyped number or name is noticed."""

import logging
from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from ..domain.alkanes import carbon_number
from ..models.compounds import Compound
from ..models.decisions import Decision, in_force
from ..models.groups import PeakGroup, is_group_of
from ..storage.lookup import find_analysis, step_in

log = logging.getLogger(__name__)

# In widths at half height. The pieces of one tailing peak lie closer than this.
FAR_APART_WIDTHS = 5


def read_back(session: Session, study: str, decisions: Sequence[Decision]) -> None:
    """Log the name and position of each constituent in new decisions, and warn of what looks like a slip."""
    numbers = [number for each in decisions for number in (each.constituent_id, each.other_constituent_id) if number]
    if not numbers:
        return
    of_step = is_group_of(step_in(session, find_analysis(session, study), "track"))
    chosen = select(PeakGroup).where(of_step, PeakGroup.constituent_id.in_(numbers))
    groups: dict[int | None, PeakGroup] = {group.constituent_id: group for group in session.scalars(chosen)}
    named = select(PeakGroup.constituent_id, Compound.name).outerjoin(Compound).where(of_step)
    names = {row.constituent_id: row.name for row in session.execute(named)}
    # A name that waits for the next `process` counts too.
    earlier = select(Decision).where(*in_force(decisions[0].study_id), Decision.number < decisions[0].number)
    for each in session.scalars(earlier.filter_by(action="name").order_by(Decision.number)):
        if each.constituent_id in names and each.value:
            names[each.constituent_id] = each.value

    for number in dict.fromkeys(numbers):
        log.info("Constituent %d (%s) is at %s.", number, names[number] or "unnamed", _position(groups[number]))
    for each in decisions:
        group = groups[each.constituent_id]
        if each.action == "merge":
            doubt = _far_apart(group, groups[each.other_constituent_id])
        else:
            doubt = _name_taken(group, each.value, names) if each.action == "name" and each.value else None
        if doubt:
            log.warning("%s If that is a slip, withdraw decision %d.", doubt, each.number)


def _position(group: PeakGroup) -> str:
    return f"{group.rt1_min:.2f} min" + ("" if group.rt2_s is None else f", {group.rt2_s:.2f} s")


def _far_apart(one: PeakGroup, other: PeakGroup) -> str | None:
    gaps = [(abs(one.rt1_min - other.rt1_min), max(one.width1_min, other.width1_min), "min")]
    if one.rt2_s is not None and other.rt2_s is not None and one.width2_s and other.width2_s:
        gaps.append((abs(one.rt2_s - other.rt2_s), max(one.width2_s, other.width2_s), "s"))
    if far := [f"{gap:.2f} {unit}" for gap, width, unit in gaps if gap > FAR_APART_WIDTHS * width]:
        return f"Constituents {one.constituent_id} and {other.constituent_id} lie {' and '.join(far)} apart."
    return None


def _name_taken(group: PeakGroup, name: str, names: dict[int, str]) -> str | None:
    for number, other in names.items():
        if other and number != group.constituent_id and _identity(other) == _identity(name):
            return f"Constituent {number} is named {other} already."
    return None


def _identity(name: str) -> int | str:
    """The same for n-C16 and hexadecane."""
    return carbon_number(name) or name.casefold()
