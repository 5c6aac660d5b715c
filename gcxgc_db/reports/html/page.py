"""Putting the sections, the style and the scripts into one file."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from sqlalchemy.orm import Session

from ...engine.status import staleness
from ...errors import InputError
from ...formats.output import replacing
from ...models.catalog import Study
from ...models.steps import Analysis
from ...version import VERSION
from ..plots.reading import quoted
from .content import Section
from .results import Results
from .sections import (
    blocks,
    classes,
    contrasts,
    fingerprint,
    kinetics,
    peaks,
    persistence,
    provenance,
    quality,
    sources,
    weathering,
)
from .words import count, listed

SECTIONS = (
    kinetics.half_lives,
    kinetics.mass_balance,
    persistence.persistence,
    blocks.blocks,
    contrasts.contrasts,
    sources.sources,
    weathering.weathering,
    fingerprint.fingerprint,
    classes.classes,
    peaks.peaks,
    quality.quality,
    provenance.method,
    provenance.provenance,
)
SCRIPTS = (
    "elements.js",
    "tables.js",
    "axes.js",
    "columns.js",
    "map.js",
    "detail.js",
    "list.js",
    "explorer.js",
    "page.js",
)
MOST_HEADLINES = 4


def write_report(session: Session, study: str, path: Path, analysis: int | None) -> None:
    """Write the report on a numbered analysis or the current one, whole or not at all."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: end the name of a report in .html.")
    results = Results.of(session, study, analysis)
    notices = list(_notices(session, results.study, results.analysis))
    with replacing(path) as draft:
        draft.write_bytes(_render(results, notices).encode())


def _notices(session: Session, study: Study, used: Analysis | None) -> Iterator[str]:
    """Why the results may not be those that the study's files and method now call for."""
    command = f"Run “gcxgc process {quoted(study.name)}” and write the report again."
    if used is None:
        yield f"The study has not been processed, so these are the peak tables as they were imported. {command}"
    elif not used.is_current:
        changes = ", ".join(f"{key} = {value}" for key, value in used.overrides.items())
        yield "This is not the study’s current analysis." + f" It is a trial with {changes}." * bool(changes)
    elif notice := staleness(session, study):
        yield f"{notice} {command}"


def _render(results: Results, notices: Sequence[str]) -> str:
    sections = [section for build in SECTIONS if (section := build(results))]
    style, script = _asset("report.css"), "\n".join(['"use strict";', *map(_asset, SCRIPTS)])
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("report.html")).render(
        study=results.study,
        analysis=results.analysis,
        facts=list(_facts(results)),
        sections=sections,
        headlines=[each for section in sections for each in section.headlines][:MOST_HEADLINES],
        warnings=list(dict.fromkeys([*notices, *_warnings(results, sections)])),
        version=VERSION,
        style=style,
        script=script,
        # The browser then runs our script alone, and fetches nothing, whatever a name in the study may hold.
        policy=f"default-src 'none'; img-src data:; style-src {_digest(style)}; script-src {_digest(script)}",
    )


def _facts(results: Results) -> Iterator[str]:
    alignments = results.alignments
    unaligned = alignments.loc[~alignments["is_aligned"].astype(bool), "run"]
    runs = results.included_runs[~results.included_runs["run"].isin(unaligned)]
    used = count(len(runs), "run") if len(runs) == len(results.runs) else f"{len(runs):,} of {len(results.runs):,} runs"
    yield f"Results rest on {used}, of {count(runs['sample'].nunique(), 'sample')}"
    if assumed := (alignments["route"] == "assumed").sum():
        yield f"{assumed:,} of them without anchors"
    if (days := runs.loc[runs["kind"] == "sample", "day"]).nunique() > 1:
        yield f"days {days.min():g} to {days.max():g}"
    yield f"{'set-ups' if runs['setup'].nunique() > 1 else 'set-up'} {listed(runs['setup'], 3)}"
    if analysis := results.analysis:
        yield f"analysis {analysis.number} of {analysis.created_at:%Y-%m-%d}"


def _warnings(results: Results, sections: Sequence[Section]) -> Iterator[str]:
    if len(excluded := results.runs.loc[results.runs["is_excluded"], "run"]):
        yield f"An analyst excluded {count(len(excluded), 'run')}: {listed(excluded, 8)}."
    for section in sections:
        yield from (f"{check.name}: {check.text}" for check in section.checks if not check.passed)
    for section in sections:
        yield from section.warnings
    for row in results.view("v_warnings", "stage", "run", "message").to_dict("records"):
        is_unnamed = isinstance(row["run"], str) and row["run"] not in row["message"]
        yield f"Run {row['run']}: {row['message']}" if is_unnamed else row["message"]


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
