"""Fitting each group's decay in each series."""

import numpy as np

from ...methods.kinetics.first_order import fit_first_order
from ...methods.regions import in_region
from ...models.kinetics import KineticFit
from ...storage.groups import read_groups
from ..context import Context
from ..positions import positions_transform
from ..tasks import Task


def work(context: Context, tasks: list[Task]) -> None:
    """Store a fit per group and series, accepted or with the reason why not."""
    study, runs = context.study, context.study.included_runs
    with context.database.reading() as session:
        groups = read_groups(session, context.step_id("track"), [run.id for run in runs])
    inside = in_region(positions_transform(context).inverse(groups.points), study.method.region)
    added = np.isin(groups.compounds.astype(str), [s.compound for s in study.standards if s.role != "identity"])
    blanks = np.array([run.kind == "blank" for run in runs])
    with context.commit(tasks[0]) as step:
        for series in dict.fromkeys(run.series for run in runs if run.kind == "sample"):
            mine = np.array([(run.kind, run.series) == ("sample", series) and run.day is not None for run in runs])
            days = np.array([run.day for run in runs], float)[mine]
            initial, rate = fit_first_order(days, groups.corrected_volume[:, mine])
            large = groups.corrected_volume[:, blanks] >= study.method.fit.blank_share * initial[:, None]
            rules = {
                "added compound": added,
                "outside the region": ~inside,
                "in the blanks": blanks.any() & ((groups.status[:, blanks] == "detected") & large).all(axis=1),
                "not resolved in every run": (groups.status[:, mine] == "ambiguous").any(axis=1),
                "absent at the start": (groups.status[:, mine][:, days == days.min()] != "detected").any(axis=1),
            }
            reason = np.select(list(rules.values()), list(rules), "")
            dt50 = np.where(rate > 0, np.log(2) / rate, np.inf)
            step.insert(
                KineticFit,
                group_id=groups.ids,
                series=series,
                model="sfo",
                initial_volume=initial,
                dt50_days=dt50,
                reported=[f">{days.max():g}" if value > days.max() else f"{value:.1f}" for value in dt50],
                accepted=reason == "",
                reason=[text or None for text in reason.tolist()],
            )
