"""Learning the atlas."""

from concurrent.futures import ThreadPoolExecutor

from ...engine.context import Context
from ...engine.tasks import Task
from ...methods.atlas.learning import choose_runs, learn_atlas
from ...methods.atlas.measuring import catalogue_of
from ...methods.tracking.grouping import group_peaks
from ...methods.tracking.tables import table_of
from ...models.atlases import AtlasRun
from ...storage.atlases import store_atlas
from ...storage.measurements import store_catalogue
from .inputs import read_runs


def work(context: Context, tasks: list[Task]) -> None:
    """The runs' fits talk to each other at every step, so they share this computer's threads and not a cluster."""
    study, parameters = context.study, context.study.method.track
    basis = [run for run in study.runs if run.name in tasks[0].inputs["runs"]]
    tracked, _ = read_runs(context, basis)
    runs = [run.aligned for run in tracked]
    period_s = study.reference.period_s
    tables = [table_of(run, period_s, parameters) for run in runs]
    found = group_peaks(tables, period_s, parameters.min_match_factor, parameters.min_certainty)
    learnt = None
    if len(found.points):
        with ThreadPoolExecutor(context.workers.local_threads) as threads:
            learnt = learn_atlas(found, runs, period_s, threads.map)
    fitted = {tracked[index].facts.id for index in choose_runs(runs)} if learnt else set()
    with context.commit(tasks[0]) as step:
        step.insert(AtlasRun, run_id=[run.id for run in basis], is_fitted=[run.id in fitted for run in basis])
        if learnt:
            store_atlas(step.session, step.id, learnt)
            store_catalogue(step.session, step.id, catalogue_of(learnt))
