"""Fitting a study, unless only names have changed since an earlier fit."""

from ...engine.context import Context
from ...engine.tasks import Task
from ...storage.groups import read_groups
from .names import basis_of
from .reuse import copy_fit, sound_fit_with


def work(context: Context, tasks: list[Task]) -> None:
    """Store a fit per group and series, accepted or with the reason why not, and the mass balance."""
    with context.database.reading() as session:
        groups = read_groups(session, context.step_id("track"), [])
        basis = basis_of(context.study, tasks[0], groups)
        earlier = sound_fit_with(session, context.study.id, basis)
    if earlier is None:
        from .refit import refit  # It loads SciPy and Numba, which take longer than all else that a name needs.

        refit(context, tasks[0], basis)
    else:
        copy_fit(context, tasks[0], earlier, groups)
