"""Indexing each run's peaks, and matching the study's templates to them."""

from dataclasses import dataclass, replace

import numpy as np

from ...domain.arrays import Ints, Mask
from ...domain.template import Pattern
from ...engine.context import Context
from ...engine.facts import RunFacts
from ...engine.steps import OpenStep
from ...engine.tasks import Task
from ...methods.templates.matching import Fit, Searched, Targets, fit_template
from ...methods.templates.placement import Backwards, Chain, Map
from ...models.compounds import Claim
from ...models.retention_indices import IndexedPeak, LadderAlkane
from ...models.templates import MatchRound, RegionTotal, TemplateFit, TemplateMatch
from ...parameters.match import MatchParameters
from ...storage.alignments import read_transform
from ...storage.bulk import insert_columns
from ...storage.peaks import read_peaks, read_spectra
from ...storage.templates import find_template, label_of, read_pattern
from ...storage.upsert import compound_ids
from ..align.labels import read_labels
from .ladders import Ladders, RunLadder

NO_FIT = "too few of its peaks were found to rule out chance"


@dataclass(frozen=True)
class Stored:
    """A version of a template."""

    id: int
    label: str
    pattern: Pattern


@dataclass(frozen=True)
class Job:
    """One run, and each template with where it should lie."""

    peak_ids: Ints
    run: Searched
    templates: list[tuple[Targets, Map | None]]
    parameters: MatchParameters


@dataclass(frozen=True)
class Result:
    """Per template: its fit, and which peaks lie in each of its regions."""

    peak_ids: Ints
    run: Searched
    fits: list[tuple[Fit | None, list[Mask]]]


def work(context: Context, tasks: list[Task]) -> None:
    """Match on the workers, and store each run as it comes in."""
    with context.database.reading() as session:
        found = [find_template(session, label) for label in tasks[0].inputs.get("templates", ())]
        templates = [Stored(each.id, label_of(each), read_pattern(session, each)) for each in found]
    targets, ladders = [Targets.of(template.pattern) for template in templates], Ladders(context)
    placed = _place_in_reference(context, targets)
    runs = [(run, ladders.of(run)) for run in map(context.run_of, tasks)]
    jobs = (_job(context, run, ladder, targets, placed) for run, ladder in runs)
    results = context.workers.map(fit_templates, jobs, total=len(tasks), label="Matching templates")
    for task, (run, ladder), result in zip(tasks, runs, results, strict=True):
        with context.commit(task) as step:
            _store_indices(step, ladder, result)
            for template, (fit, regions) in zip(templates, result.fits, strict=True):
                _store_fit(step, template, fit, result)
                _store_regions(step, template, regions, result)
                if fit is None and run.kind != "blank":
                    step.warn(f"Template {template.label} names nothing in run {run.name}: {NO_FIT}.")
                elif fit and template.pattern.regions and not regions:
                    step.warn(f"The regions of template {template.label} cannot be placed in run {run.name}.")


def fit_templates(job: Job) -> Result:
    """Fit every template to one run."""
    peaks = job.run.peaks
    run = replace(job.run, peaks=replace(peaks, spectra=peaks.spectra and peaks.spectra.nominal()))
    fits = []
    for targets, carried in job.templates:
        fit = fit_template(targets, run, job.parameters, carried)
        fits.append((fit, fit.peaks_in_regions(targets, peaks) if fit else []))
    return Result(job.peak_ids, job.run, fits)


def _place_in_reference(context: Context, targets: list[Targets]) -> list[Map | None]:
    """Each template's way into the reference frame. Alignment carries it on, even to runs that lack most of it."""
    placed: list[Map | None] = [None] * len(targets)
    for run in {run.id: run for run in (context.study.positions_in, context.study.reference)}.values():
        if not all(placed) and (transform := _transform(context, run)):
            fits = fit_templates(_job(context, run, RunLadder(), targets, [None] * len(targets))).fits
            found = [Chain((fit.placement, transform)) if fit and fit.placement else None for fit, _ in fits]
            placed = [earlier or now for earlier, now in zip(placed, found, strict=True)]
    return placed


def _job(context: Context, run: RunFacts, ladder: RunLadder, targets: list[Targets], placed: list[Map | None]) -> Job:
    parameters, detect = context.study.method.match, context.step_id("detect", run)
    with context.database.reading() as session:
        ids, peaks = read_peaks(session, detect)
        if targets:
            spectra = read_spectra(session, detect, ids, parameters.spectrum)
            spectra = spectra or read_spectra(session, detect, ids, "apex")
            peaks = replace(peaks, spectra=spectra, labels=read_labels(session, detect))
    transform = _transform(context, run) if any(placed) else None
    carried = [Chain((each, Backwards(transform))) if each and transform else None for each in placed]
    return Job(ids, Searched(peaks, run.period_s, ladder.alkanes), list(zip(targets, carried, strict=True)), parameters)


def _transform(context: Context, run: RunFacts) -> Map | None:
    with context.database.reading() as session:
        return read_transform(session, context.step_id("align", run))


def _store_indices(step: OpenStep, ladder: RunLadder, result: Result) -> None:
    for warning in ladder.warnings:
        step.warn(warning)
    if (alkanes := ladder.alkanes) and ladder.source:
        step.insert(LadderAlkane, carbons=alkanes.carbons, rt1_min=alkanes.points[:, 0], ladder_run_id=ladder.source.id)
        indices = alkanes.index_of(result.run.peaks.rt1_min)
        inside = np.isfinite(indices)
        step.insert(IndexedPeak, peak_id=result.peak_ids[inside], retention_index=indices[inside])


def _store_fit(step: OpenStep, template: Stored, fit: Fit | None, result: Result) -> None:
    row = TemplateFit(step_id=step.id, template_id=template.id, n_peaks=len(template.pattern.peaks), n_matched=0)
    step.session.add(row)
    if fit is None:
        row.reason = NO_FIT
        return
    matches, peak_ids = fit.matches, result.peak_ids[fit.matches.peak]
    row.start, row.n_matched = fit.start, len(peak_ids)
    step.session.flush()
    insert_columns(
        step.session,
        MatchRound,
        fit_id=row.id,
        number=np.arange(len(matches.rounds)) + 1,
        transform_kind=[each.transform for each in matches.rounds],
        n_matched=[each.n_matched for each in matches.rounds],
        scatter_rt1_min=[each.scatter[0] for each in matches.rounds],
        scatter_rt2_s=[each.scatter[1] for each in matches.rounds],
    )
    step.insert(
        TemplateMatch,
        template_id=template.id,
        number=matches.target + 1,
        peak_id=peak_ids,
        probability=matches.probability,
        match_factor=matches.factors[:, 0],
        reverse_match_factor=matches.factors[:, 1],
        residual_rt1_min=matches.residual[:, 0],
        residual_rt2_s=matches.residual[:, 1],
    )
    targets = [template.pattern.peaks[index] for index in matches.target]
    telling = [index for index, target in enumerate(targets) if target.compound or target.compound_class]
    compounds = compound_ids(step.session, (target.compound for target in targets if target.compound))
    step.insert(
        Claim,
        peak_id=peak_ids[telling],
        evidence="template",
        compound_id=[compounds.get(targets[index].compound or "") for index in telling],
        compound_class=[targets[index].compound_class for index in telling],
        score=matches.probability[telling],
        detail=template.label,
    )


def _store_regions(step: OpenStep, template: Stored, regions: list[Mask], result: Result) -> None:
    step.insert(
        RegionTotal,
        template_id=template.id,
        number=np.arange(len(regions)) + 1,
        n_peaks=[inside.sum() for inside in regions],
        volume=[result.run.peaks.volume[inside].sum() for inside in regions],
    )
    for area, inside in zip(template.pattern.regions, regions, strict=False):
        if area.compound_class:
            # A matched peak's own class scores higher.
            claim = {"compound_class": area.compound_class, "score": 0.0, "detail": f"{template.label}: {area.region}"}
            step.insert(Claim, peak_id=result.peak_ids[inside], evidence="template", **claim)
