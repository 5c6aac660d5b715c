"""Checking what a study declares against itself and against the archive."""

import logging
import shlex
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from ...errors import InputError, suggestion
from ...formats.study import DeclaredRun, DeclaredStudy, SetupFacts
from ...formats.tables import read_text
from ...models.catalog import Run, Setup, Study
from ...parameters.region import Region
from ...storage.attachments import has_attachment

log = logging.getLogger(__name__)

SHARED_KINDS = {"blank", "standard"}


def setup_values(facts: SetupFacts) -> dict[str, Any]:
    """What a study file says of a set-up. Leaving a key out says nothing, except that no period means 1D GC."""
    given = facts.model_dump(exclude_unset=True, exclude={"peak_columns"})
    return given | {"modulation_period_s": facts.modulation_period_s}


def contradictions(declared: DeclaredStudy, setup: Setup) -> list[str]:
    """How the study file contradicts a set-up that has runs. It may fill in what the archive leaves blank."""
    differing = {
        key: value
        for key, value in setup_values(declared.file.setups[setup.name]).items()
        if getattr(setup, key) != value and (getattr(setup, key) is not None or key == "modulation_period_s")
    }
    if not differing:
        return []
    facts = "; ".join(
        f"{key} is {shown(value)} here, but {shown(getattr(setup, key))} in the archive"
        for key, value in differing.items()
    )
    words = [setup.name, *(f"{key}={'' if value is None else value}" for key, value in differing.items())]
    command = " ".join(word if shlex.quote(word) == word else f'"{word}"' for word in words)
    return [
        f"{declared.path}: set-up '{setup.name}': {facts}. If the instrument was changed, give the new set-up another "
        f"name. If the archive is wrong, correct it for every study with: gcxgc setup edit {command}"
    ]


def shown(value: Any) -> str:
    """A value in a message."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return "not set" if value is None else repr(value) if isinstance(value, str) else str(value)


def unknown_setups(declared: DeclaredStudy, stored: Mapping[str, Setup]) -> list[str]:
    """The rows whose set-up neither the study file nor the archive has."""
    if "setups" in declared.faulty_keys:
        return []
    known = {*declared.file.setups, *stored}
    return [
        f"{run.where}: there is no set-up '{run.setup}'. {suggestion(run.setup, known)} "
        f"Declare a new one under [setups.NAME] in {declared.path.name}."
        if run.setup
        else f"{run.where}: 'setup' is blank. That is only allowed if the study file declares exactly one."
        for run in declared.runs
        if run.setup not in known
    ]


def faulty_attachments(session: Session, declared: DeclaredStudy, study: Study | None) -> list[str]:
    """Faults in new rules and libraries, which would otherwise show only after peaks are detected."""
    given, problems = declared.method.get("classify", {}), []
    for named in filter(None, [given.get("rules"), *given.get("libraries", ())]):
        if not (study and has_attachment(session, study.id, named["sha256"])):
            from ...formats.msp import read_msp
            from ...formats.rules import parse_rules

            content = declared.attachments[named["sha256"]]
            try:
                if named is given.get("rules"):
                    parse_rules(read_text(content), content.name)
                else:
                    read_msp(content)
            except InputError as error:
                problems.append(str(error))
    return problems


def is_same_study(study: Study, declared: DeclaredStudy, same: Mapping[str, Run]) -> bool:
    """Whether a study and a study file share an injection. Blanks and standards may well serve two studies."""
    sides = ([run.sample.kind for run in runs] for runs in (study.runs, declared.runs))
    if all(set(kinds) - SHARED_KINDS for kinds in sides):
        return any(run.sample.kind not in SHARED_KINDS for run in same.values())
    return bool(same)


def namesake(declared: DeclaredStudy, study: Study, same: Mapping[str, Run], trust_names: bool) -> list[str]:
    """Another experiment under the same name must not be mixed in. With `trust_names`, runs' names count as well."""
    stored = {run.name: run for run in study.runs}
    listed = {run.name for run in declared.runs}
    by_name = {name: stored[name] for name in listed & stored.keys() if trust_names}
    # A sheet of further runs shows what it belongs to by naming the stored reference, which it does not list.
    continues = declared.file.reference in stored.keys() - listed
    if not stored or not listed or continues or is_same_study(study, declared, by_name | dict(same)):
        return []
    return [
        f"{declared.path}: the archive has a study '{study.name}' already, and none of its samples' files is in this "
        "sheet. If this is another study, give it another name. If these are further runs of it, import with "
        "`merge=True`."
    ]


def discarded_work(declared: DeclaredStudy, study: Study) -> list[str]:
    """A line that is missing from the study file must not drop all of the standards, or the region."""
    lost = []
    if study.standards and not declared.file.standards and "standards" not in declared.faulty_keys:
        lost.append(f"the study's {len(study.standards)} standard(s)")
    if study.method.get("region") and not declared.method.get("region") and "region" not in declared.faulty_keys:
        lost.append("the study's [region]")
    return [
        f"{declared.path}: importing this would drop {what}, which the file does not give. "
        "Put that back into the file; or, to drop it, import with `replace=True`."
        for what in lost
    ]


def choose_reference(declared: DeclaredStudy, study: Study | None, stored: Mapping[str, Run]) -> str | None:
    """The run that is named; else the one that has been the reference; else the first sample of the earliest day."""
    if declared.file.reference:
        return declared.file.reference
    if study and study.reference in {*stored, *(run.name for run in declared.runs)}:
        return study.reference

    def rank(run: DeclaredRun) -> tuple[bool, int, bool, float]:
        facts = declared.file.setups.get(run.setup or "")
        is_1d = bool(facts and not (run.modulation_period_s or facts.modulation_period_s))
        kind = 3 if run.is_bridge else {"sample": 0, "sterile": 1, "standard": 2, "blank": 4}[run.sample.kind]
        return is_1d, kind, run.sample.day is None, run.sample.day or 0

    return min(declared.runs, key=rank).name if declared.runs else None


def unknown_frames(declared: DeclaredStudy, stored: Mapping[str, Run]) -> list[str]:
    """`reference` and `positions_in` must name runs."""
    known = {*stored, *(run.name for run in declared.runs)}
    return [
        f"{declared.path}: {key}: there is no run '{name}'. {suggestion(name, known)}"
        for key, name in (("reference", declared.file.reference), ("positions_in", declared.file.positions_in))
        if name and declared.runs and name not in known
    ]


def stranded_positions(declared: DeclaredStudy, study: Study, stored: Mapping[str, Run]) -> list[str]:
    """Positions that were read off in one run must not silently come to be looked for in another."""
    before, after = study.positions_in or study.reference, choose_reference(declared, study, stored)
    if declared.file.positions_in or before == after or before not in stored:
        return []
    old = {standard.compound.name: (standard.rt1_min, standard.rt2_s) for standard in study.standards}
    is_same = [old[new.compound] == (new.rt1_min, new.rt2_s) for new in declared.standards if new.compound in old]
    old_region = Region.model_validate(study.method.get("region", {}))
    unchanged = {"standards": all(is_same)} if is_same else {}
    if Region() not in (old_region, declared.file.region):
        unchanged["region"] = old_region == declared.file.region
    if not (stale := " and the ".join(what for what, is_unchanged in unchanged.items() if is_unchanged)):
        return []
    fact = f"the positions of the {stale} were read off in run '{before}', and would now be looked for in '{after}'"
    if not all(unchanged.values()):
        log.warning(f"{declared.path}: {fact}.")
        return []
    return [
        f"{declared.path}: {fact}. Add this line above the first [table]:\n"
        f'    positions_in = "{before}"\n'
        f'Or, if they hold for the reference too: positions_in = "{after}"'
    ]
