"""The exact method, and where the results came from."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ....models.catalog import Run
from ....parameters import Method
from ....storage.decisions import decisions_not_applied
from ....storage.frames import view_frame
from ..content import Section, Table
from ..paragraph import methods_paragraph, references_in
from ..results import Results
from .sources import comparisons

DECISIONS = {
    "decision": "No.",
    "action": "Action",
    "constituent_id": "Constituent",
    "other_constituent_id": "With",
    "new_constituent_id": "New part",
    "run": "Run",
    "series": "Series",
    "value": "Value",
    "reason": "Reason",
    "created_by": "By",
    "created_at": "When (UTC)",
    "withdrawn_at": "Withdrawn (UTC)",
    "not_applied": "No longer applies, because",
}
EDITS = {
    "subject": "What",
    "name": "Name",
    "field": "Field",
    "old_value": "From",
    "new_value": "To",
    "reason": "Reason",
    "created_by": "By",
    "created_at": "When (UTC)",
}


def method(results: Results) -> Section | None:
    """A paragraph for a paper, and every parameter of the stages that ran."""
    if results.analysis is None:
        return None
    paragraph, defaults = methods_paragraph(results), Method().model_dump(mode="json")
    used = [
        (stage, table) for stage, table in results.analysis.method.items() if results.ran(stage) or stage == "region"
    ]
    # A comparison may have been asked for with other parameters than the study's.
    used = [pair for pair in used if pair[0] != "compare"]
    used += [("compare", each.parameters.model_dump(mode="json")) for each in comparisons(results)]
    order = list(defaults)
    rows = [
        row
        for stage, table in sorted(used, key=lambda pair: order.index(pair[0]))
        for row in _parameters(stage, table, defaults[stage])
    ]
    changed = [row for row in rows if row["Default"] is not None]
    return Section(
        "method",
        "Method",
        "This paragraph was written from the parameters that were used. Add your sample preparation and GC conditions.",
        paragraph=paragraph,
        references=references_in(paragraph),
        tables=[
            _table("Parameters that differ from the defaults", changed, is_open=True),
            _table("All parameters", rows, "As the study file names them. A dash leaves the choice to the software."),
        ],
    )


def provenance(results: Results) -> Section:
    """The steps, set-ups, files, decisions and edits."""
    session, study = results.session, results.study.name
    runs = [session.get_one(Run, run_id) for run_id in results.runs["run_id"].tolist()]
    introduction = "The study has not been processed. These files were imported."
    if analysis := results.analysis:
        introduction = (
            f"Analysis {analysis.number} was made by {analysis.created_by} on {analysis.created_at:%Y-%m-%d at %H:%M} "
            f"UTC. The hash of its steps and sample facts is {analysis.content_hash}."
        )
    note = "The study’s whole log. What is later than the analysis has no part in its results."
    return Section(
        "provenance",
        "Provenance",
        introduction,
        warnings=decisions_not_applied(session, study),
        tables=[
            _table("Steps", list(_steps(results)), is_open=True),
            _table("Set-ups", [_setup(run) for run in {run.setup_id: run for run in runs}.values()], is_open=True),
            _table("Source files", [row for run in runs for row in _files(run)]),
            Table.of(
                "Analysts’ decisions",
                view_frame(session, "v_decisions", None, ["decision"], study=study),
                DECISIONS,
                note,
            ),
            Table.of("Edits", view_frame(session, "v_edits", None, ["edit_id"], study=study), EDITS, note),
        ],
    )


def _table(title: str, rows: list[dict[str, Any]], note: str = "", *, is_open: bool = False) -> Table:
    frame = pd.DataFrame(rows)
    return Table.of(title, frame, {name: name for name in frame.columns}, note, is_open=is_open)


def _parameters(stage: str, table: Mapping[str, Any], defaults: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Those that the analysis recorded, which an older version of the software may have had fewer of."""
    for key in dict.fromkeys([*(key for key in defaults if key in table), *table]):
        value, default = table[key], defaults.get(key)
        yield {
            "Parameter": f"{stage}.{key}",
            "Value": _text(value),
            "Default": None if value == default else _text(default),
        }


def _text(value: Any) -> str:
    return "–" if value is None else json.dumps(value, ensure_ascii=False)


def _steps(results: Results) -> Iterator[dict[str, Any]]:
    for key in dict.fromkeys(
        (step.stage, step.revision, step.software_version, step.created_by) for step in results.steps
    ):
        own = [
            step for step in results.steps if (step.stage, step.revision, step.software_version, step.created_by) == key
        ]
        row = dict(zip(("Stage", "Algorithm revision", "Software", "By"), key, strict=True))
        yield row | {"Steps": len(own), "Last made (UTC)": max(step.created_at for step in own)}


def _setup(run: Run) -> dict[str, Any]:
    setup = run.setup
    return {
        "Set-up": setup.name,
        "Detector": setup.detector,
        "Modulation period (s)": setup.modulation_period_s and f"{setup.modulation_period_s:g}",
        "Phase shift (s)": f"{setup.phase_shift_s:g}" if setup.phase_shift_s else None,
        "First column": setup.column1,
        "Second column": setup.column2,
        "Notes": setup.notes,
    }


def _files(run: Run) -> list[dict[str, Any]]:
    files = {each.source_sha256: each.source_file for each in (*run.chromatograms, run.peak_table) if each}
    return [{"Run": run.name, "File": name, "SHA-256": sha256} for sha256, name in files.items()]
