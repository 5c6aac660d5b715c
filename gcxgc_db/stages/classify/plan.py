"""Which classify steps a study needs."""

from hashlib import sha256

from ...engine.tasks import Plan
from ...formats.rules import shipped_text
from ..detect.plan import has_spectra

REVISION = 3


def plan(planned: Plan) -> None:
    """One step per run whose peaks have spectra."""
    method = planned.study.method
    runs = [run for run in planned.study.runs if has_spectra(run, method.detect)]
    if not runs:
        if method.classify.rules or method.classify.libraries:
            planned.skip("classify", "no run has mass spectra")
        return
    inputs = {} if method.classify.rules else {"shipped_rules": sha256(shipped_text().encode()).hexdigest()}
    for run in runs:
        needs = planned.of_runs([run], "detect", "match")
        planned.add("classify", REVISION, run, parameters=method.classify, inputs=inputs, needs=needs)
