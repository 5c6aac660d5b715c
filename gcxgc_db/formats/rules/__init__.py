"""Rule files: TOML with one `[[rule]]` table per rule. docs/classes.md describes the format."""

import tomllib
from collections import Counter
from importlib.resources import files
from typing import Annotated, Any

from pydantic import Field, StringConstraints, ValidationError

from ...domain.rules import MASSES, MAX_MZ, Rule, RuleSet, Series
from ...errors import InputError
from ...parameters.base import Parameters, describe_problems
from ..toml import parse_toml
from .conditions import NamedSeries, parse_condition, parse_ions

MAX_CHARACTERS = 1_000_000

Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Percent = Annotated[float, Field(gt=0, le=100)]


class _RuleTable(Parameters):
    name: Words
    compound_class: Words | None = Field(None, alias="class")
    why: Words
    priority: int = 0
    molecular_ion_percent: Percent | None = None
    when: list[Words] = Field(min_length=1)


class _RuleFile(Parameters):
    name: Words
    from_mz: int = Field(50, ge=1, le=MAX_MZ)
    molecular_ion_percent: Percent = 2.0
    series: dict[str, Words] = Field(default_factory=dict)
    rule: list[dict[str, Any]] = Field(min_length=1)


def shipped_text() -> str:
    """The rule file that comes with the program."""
    return (files(__name__) / "shipped.toml").read_text("utf-8")


def parse_rules(text: str, source: str) -> RuleSet:
    """Validate a rule file. The error lists every problem, under the name `source`."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{source} is too long for a rule file: the limit is {MAX_CHARACTERS:,} characters.")
    try:
        given = _RuleFile.model_validate(parse_toml(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}") from None
    except ValidationError as error:
        raise InputError("\n".join(f"{source}: {problem}" for problem in describe_problems(error))) from None
    problems: list[str] = []
    named = _named_series(given.series, problems)
    rules = [rule for n, table in enumerate(given.rule, 1) if (rule := _rule(n, table, given, named, problems))]
    names = Counter(rule.name for rule in rules)
    problems += [f"{count} rules are named '{name}'." for name, count in names.items() if count > 1]
    if problems:
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems))
    return RuleSet(given.name, given.from_mz, tuple(sorted(rules, key=lambda rule: -rule.priority)), text)


def _named_series(texts: dict[str, str], problems: list[str]) -> NamedSeries:
    named: dict[str, tuple[Series, ...]] = {}
    for name, text in texts.items():
        if name in MASSES or not name.isidentifier():
            problems.append(f"'{name}' cannot name a series. Use one word, other than {', '.join(MASSES)}.")
            continue
        try:
            named[name] = parse_ions(text, named)
        except InputError as error:
            problems.append(f"series '{name}': {error}")
    return named


def _rule(number: int, table: dict[str, Any], file: _RuleFile, named: NamedSeries, problems: list[str]) -> Rule | None:
    where = f"rule '{table['name']}'" if "name" in table else f"rule {number}"
    try:
        given = _RuleTable.model_validate(table)
    except ValidationError as error:
        problems += [f"{where}: {problem}" for problem in describe_problems(error)]
        return None
    conditions = []
    for text in given.when:
        try:
            conditions.append(parse_condition(text, named))
        except InputError as error:
            problems.append(f"{where}: {error}")
    percent = given.molecular_ion_percent or file.molecular_ion_percent
    return Rule(given.name, given.compound_class, given.why, given.priority, percent, tuple(conditions))
