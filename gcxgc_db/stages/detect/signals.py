"""A run's signal as the stages after detection read it."""

from collections.abc import Collection
from dataclasses import dataclass

from ...domain.artefacts import KINDS, Artefact, Kind
from ...domain.image import Image
from ...domain.signal import Trace
from ...methods.artefacts.lines import draw_lines
from ...methods.artefacts.solvent import solvent_points
from ...methods.artefacts.spikes import without_spikes
from ...methods.signal.prepared import PreparedSignal
from ...parameters.detect import DetectParameters
from ...storage.signals import PackedTrace


@dataclass(frozen=True)
class RunSignal(PackedTrace):
    """A packed signal with the artefacts that detection found in it. Whichever way it is read, it has no spikes."""

    artefacts: tuple[Artefact, ...]
    parameters: DetectParameters

    def trace(self) -> Trace:
        """The trace without its spikes."""
        return without_spikes(super().trace(), self.artefacts)

    def image_without(self, kinds: Collection[Kind] = KINDS) -> Image:
        """The folded signal less its artefacts of some kinds. The solvent gives way to the level just after it."""
        image = self.image()
        chosen = [artefact for artefact in self.artefacts if artefact.kind in kinds]
        values = image.values - draw_lines(chosen, image)[0]
        covered = solvent_points(chosen, image)
        values.flat[covered] = values[covered.stop // values.shape[1] :][:1].min()
        return image.with_values(values)

    def prepared(self) -> PreparedSignal:
        """The signal with its background, artefacts and noise."""
        from ...methods.artefacts.preparing import prepare_image, prepare_trace  # It loads SciPy's slowest parts.

        if self.period_s:
            return prepare_image(self.image(), self.artefacts)
        return prepare_trace(self.trace(), self.artefacts, self.parameters)
