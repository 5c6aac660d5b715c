"""Which detect steps a study needs."""

from ...domain.vocabulary import is_of_detector
from ...engine.facts import ChannelFacts, RunFacts
from ...engine.tasks import Plan, Task
from ...parameters.detect import DetectParameters

REVISION = 4


def signal_channel(run: RunFacts, parameters: DetectParameters) -> ChannelFacts | None:
    """The chromatogram in which a run's peaks are detected, or None if they come from a vendor's table."""
    if not run.channels or (run.table_hash and parameters.source == "table"):
        return None
    return named_channel(run, parameters.channel) or min(
        run.channels,
        key=lambda channel: (
            bool(parameters.ions) and not channel.has_ions,
            not is_of_detector(channel.name, channel.has_ions, run.detector),
        ),
    )


def named_channel(run: RunFacts, name: str | None) -> ChannelFacts | None:
    """The channel of that name, in either case."""
    return next((channel for channel in run.channels if name and channel.name.casefold() == name.casefold()), None)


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
                "names": run.table_hash,
            }
            planned.add("detect", REVISION, run, parameters=parameters, inputs=inputs)
        elif run.table_hash:
            planned.put(Task("detect", run.name, run.id, REVISION, {}, {}, (), run.table_hash))
    if not any(run.channels for run in planned.study.runs):
        planned.skip("detect", "there is no raw signal, so the imported peak tables are used")
