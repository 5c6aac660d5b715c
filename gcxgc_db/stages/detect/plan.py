"""Which detect steps a study needs."""

from ...parameters.detect import DetectParameters
from ..facts import ChannelFacts, RunFacts
from ..tasks import Plan, Task

REVISION = 1


def signal_channel(run: RunFacts, parameters: DetectParameters) -> ChannelFacts | None:
    """The chromatogram in which a run's peaks are detected, or None if they come from a vendor's table."""
    return run.channels[0] if run.channels else None


def has_spectra(run: RunFacts, parameters: DetectParameters) -> bool:
    """Whether a run's peaks have mass spectra."""
    channel = signal_channel(run, parameters)
    return channel.has_ions if channel else run.table_has_spectra


def plan(planned: Plan) -> None:
    """One step per run. For a vendor's table, the import has written it."""
    parameters = planned.study.method.detect
    for run in planned.study.runs:
        if channel := signal_channel(run, parameters):
            inputs = {
                "file": channel.source_sha256,
                "channel": channel.name,
                "timing": [channel.start_s, channel.interval_s],
                "modulation": [run.period_s, run.phase_s],
            }
            planned.add("detect", REVISION, run, parameters=parameters, inputs=inputs)
        elif run.table_hash:
            planned.put(Task("detect", run.name, run.id, REVISION, {}, {}, (), run.table_hash))
    if not any(run.channels for run in planned.study.runs):
        planned.skip("detect", "there is no raw signal, so the imported peak tables are used")
