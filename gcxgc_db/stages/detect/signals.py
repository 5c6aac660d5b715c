"""A run's signal as the stages after detection read it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

from sqlalchemy.orm import Session

from ...domain.artefacts import KINDS, Artefact, Kind
from ...domain.image import Image
from ...domain.signal import Trace
from ...methods.artefacts.lines import subtract_lines
from ...methods.artefacts.preparing import prepare_image, prepare_trace
from ...methods.artefacts.solvent import solvent_points
from ...methods.artefacts.spikes import without_spikes
from ...methods.signal.background import Background
from ...methods.signal.prepared import PreparedSignal
from ...parameters.detect import DetectParameters
from ...storage.artefacts import read_artefacts
from ...storage.backgrounds import read_background
from ...storage.signals import PackedTrace


@dataclass(frozen=True)
class RunSignal(PackedTrace):
    """A packed signal with the artefacts and the background that detection found. It is always read without spikes."""

    artefacts: tuple[Artefact, ...]
    background: Background | None
    parameters: DetectParameters

    @classmethod
    def read(cls, session: Session, step_id: int, packed: PackedTrace, parameters: DetectParameters) -> Self:
        """Add to a signal what its detect step found."""
        artefacts = read_artefacts(session, step_id)
        return cls(
            **vars(packed), artefacts=artefacts, background=read_background(session, step_id), parameters=parameters
        )

    def trace(self) -> Trace:
        """The trace without its spikes."""
        return without_spikes(super().trace(), self.artefacts)

    def image_without(self, kinds: Collection[Kind] = KINDS) -> Image:
        """The folded signal less its artefacts of some kinds. The solvent gives way to the level just after it."""
        image = self.image()
        chosen = [artefact for artefact in self.artefacts if artefact.kind in kinds]
        values = image.values  # Folded just now, so nobody else holds them.
        subtract_lines(chosen, image)
        covered = solvent_points(chosen, image)
        values.flat[covered] = values[covered.stop // values.shape[1] :][:1].min()
        return image

    def prepared(self) -> PreparedSignal:
        """The signal with its background, artefacts and noise."""
        if self.period_s:
            return prepare_image(self.image(), self.artefacts, self.background)
        return prepare_trace(self.trace(), self.artefacts, self.parameters)
