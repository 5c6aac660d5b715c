"""All that a fit takes from the names and classes of its groups: which are added compounds, and carbon numbers."""

from typing import Any

from ...domain.arrays import Points
from ...engine.facts import StudyFacts
from ...engine.tasks import Task, hash_of
from ...methods.peaks.regions import families_of
from ...storage.groups import Groups
from ..blocks.carbons import family_carbon_numbers
from ..identify.added import added_names


def basis_of(study: StudyFacts, fit: Task, groups: Groups) -> str:
    """A hash of all that a fit rests on, but for the names that leave its numbers alone."""
    (track,) = (need for need in fit.needs if need.stage == "track")
    reshaping = [decision for decision in track.inputs["decisions"] if decision["action"] != "name"]
    added = added_names(study)
    numbers = groups.constituent_ids.tolist()
    return hash_of(
        {
            "fit": _described(fit, fit.inputs),
            "track": _described(track, track.inputs | {"decisions": reshaping}),
            "added": sorted(number for number, name in zip(numbers, groups.compounds, strict=True) if name in added),
            # A task's inputs call runs and samples by today's names, and others may have borne those before.
            "lasting": [[str(name), name] for run in study.runs for name in (run.name, run.sample)],
        }
    )


def own_carbon_numbers(study: StudyFacts, groups: Groups, placed: Points) -> list[int | None]:
    """Each group's, by its name, family or class. `placed` is where the groups lie in the run `positions_in`."""
    families = families_of(placed, study.method.balance.families)
    kinds = [family or kind for family, kind in zip(families, groups.classes, strict=True)]
    return family_carbon_numbers(study, placed[:, 0], kinds, groups.compounds.tolist())


def _described(task: Task, inputs: dict[str, Any]) -> list[Any]:
    return [task.revision, task.parameters, inputs, sorted(need.hash for need in task.needs if need.stage != "track")]
