"""Applying the rules and searching the libraries, run by run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from sqlalchemy.orm import Session

from ...domain.arrays import Floats, Ints
from ...domain.rules import RuleSet
from ...domain.spectra import NO_SPECTRUM, Spectra
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...methods.spectra.classification import NO_RULE, classify
from ...models.classes import Classification, LibraryHit
from ...models.compounds import Claim
from ...models.steps import StepWarning
from ...parameters.classify import ClassifyParameters
from ...storage.attachments import read_attachment
from ...storage.peaks import read_peaks
from ...storage.retention_indices import read_retention_indices
from ...storage.rule_sets import store_rule_set
from ...storage.upsert import compound_ids
from .sources import Libraries, read_libraries, read_rules

if TYPE_CHECKING:
    from ...methods.spectra.library_search import Entries, Hits

FEW_MASSES = 30
SELECTED_IONS = "Rules and libraries need whole spectra, so they are not applied to runs of a few selected ions."
SILYL_RULE = "trimethylsilyl"
# Column bleed that escapes its own rule fires this one too, but not in so many peaks.
SILYLATED_SHARE = 0.15
SILYLATED = (
    "The spectra look silylated. The shipped class rules are for underivatised compounds, so most derivatives get no "
    "class, and some a wrong one. Name rules for derivatives in classify.rules, or give the standards their classes."
)


@dataclass(frozen=True)
class Unknowns:
    """A run's peaks, as rules see them."""

    peak_ids: Ints
    spectra: Spectra
    retention: dict[str, Floats]

    @property
    def are_selected_ions(self) -> bool:
        """Whether the spectra share a handful of masses, so that an absent ion says nothing.

        A few whole spectra hold few masses too, but more masses than there are peaks.
        """
        return 0 < len(np.unique(np.rint(self.spectra.mz))) < min(FEW_MASSES, len(self.peak_ids))


@dataclass(frozen=True)
class Job:
    """One run's peaks, and what to classify them with."""

    unknowns: Unknowns
    rules: RuleSet
    library: "Entries | None"
    parameters: ClassifyParameters


def work(context: Context, tasks: list[Task]) -> None:
    """Store a claim for every rule that gives a class and every hit that gives a name."""
    study, parameters = context.study, context.study.method.classify
    with context.database.reading() as session:
        rules = read_rules(read_attachment(session, study.id, parameters.rules) if parameters.rules else None)
        files = [read_attachment(session, study.id, file) for file in parameters.libraries]
    libraries = read_libraries(files, rules) if files else None

    def job(run: RunFacts) -> Job:
        with context.database.reading() as session:
            unknowns = read_unknowns(session, context.step_id("detect", run), context.optional_step_id("match", run))
        return Job(unknowns, rules, libraries.entries if libraries else None, parameters)

    jobs = (job(context.run_of(task)) for task in tasks)
    results = context.workers.map(classify_run, jobs, total=len(tasks), label="Classifying")
    told: set[str] = set()
    for task, result in zip(tasks, results, strict=True):
        with context.commit(task) as step:
            step.insert(Classification, rule_set_id=[store_rule_set(step.session, rules)])
            if result is None:
                _warn_once(step, SELECTED_IONS, told)
                continue
            peak_ids, fired, hits, lacking = result
            _claim_classes(step, peak_ids, fired, rules)
            if not parameters.rules and _looks_silylated(fired, rules):
                _warn_once(step, SILYLATED, told)
            if libraries and hits:
                _claim_names(step, peak_ids, hits, libraries)
            if lacking:
                step.warn(f"Run {task.run_name} has no {' or '.join(lacking)}, so rules that test it cannot fire.")


def read_unknowns(session: Session, detect_step_id: int, match_step_id: int | None) -> Unknowns:
    """The spectra and retention of a run's peaks."""
    ids, peaks = read_peaks(session, detect_step_id, spectra="apex")
    indices = read_retention_indices(session, match_step_id, ids)
    retention = {"rt1_min": peaks.rt1_min, "rt2_s": peaks.rt2_s, "retention_index": indices}
    return Unknowns(ids, peaks.spectra or Spectra.of([NO_SPECTRUM] * len(ids)), retention)


def classify_run(job: Job) -> tuple[Ints, Ints, "Hits | None", list[str]] | None:
    """The peaks' ids, the rule that fired for each, their hits, and what the rules test but the run lacks.

    None for a run of selected ions.
    """
    unknowns, hits = job.unknowns, None
    if unknowns.are_selected_ions:
        return None
    if job.library:
        from ...methods.spectra.library_search import search_library

        hits = search_library(unknowns.spectra, unknowns.retention["retention_index"], job.library, job.parameters)
    tested = {quantity.name for rule in job.rules.rules for each in rule.conditions for quantity in each.quantities}
    lacking = [name for name, at in unknowns.retention.items() if name in tested and len(at) and np.isnan(at).all()]
    return unknowns.peak_ids, classify(job.rules, unknowns.spectra, unknowns.retention), hits, lacking


def _warn_once(step: OpenStep, message: str, told: set[str]) -> None:
    """Each run keeps the warning, and the user is told once."""
    if message in told:
        step.session.add(StepWarning(step_id=step.id, message=message))
    else:
        step.warn(message)
    told.add(message)


def _looks_silylated(fired: Ints, rules: RuleSet) -> bool:
    silyl_rules = [index for index, rule in enumerate(rules.rules) if rule.name == SILYL_RULE]
    return bool(np.isin(fired, silyl_rules).sum() > SILYLATED_SHARE * len(fired))


def _claim_classes(step: OpenStep, peak_ids: Ints, fired: Ints, rules: RuleSet) -> None:
    names, classes = np.array([(rule.name, rule.compound_class) for rule in rules.rules], object).T
    has_class = (fired != NO_RULE) & classes.astype(bool)[fired]
    chosen = fired[has_class]
    step.insert(
        Claim, peak_id=peak_ids[has_class], evidence="rule", compound_class=classes[chosen], detail=names[chosen]
    )


def _claim_names(step: OpenStep, peak_ids: Ints, hits: "Hits", libraries: Libraries) -> None:
    step.insert(LibraryHit, peak_id=peak_ids[hits.peak], **libraries.columns(hits))
    entries = hits.entry[hits.names_peak].tolist()
    names = [str(libraries.labels["hit"][entry]) for entry in entries]
    compounds = compound_ids(step.session, names)
    step.insert(
        Claim,
        peak_id=peak_ids[hits.peak[hits.names_peak]],
        evidence="library",
        compound_id=[compounds[name] for name in names],
        compound_class=[libraries.classes[entry] for entry in entries],
        score=hits.score[hits.names_peak],
        detail=[libraries.labels["library"][entry] for entry in entries],
    )
