"""Looking at a file before it is imported."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..parameters.base import validated
from ..parameters.tables import PeakColumns, TableSettings
from ..storage.frames import frame_of
from .core import Core, File

if TYPE_CHECKING:
    from pandas import DataFrame


class Inspecting(Core):
    """Inspecting files."""

    @staticmethod
    def inspect(
        file: File,
        *,
        sheet: str | None = None,
        channel: str | None = None,
        detector: str | None = None,
        modulation_period_s: float | None = None,
        rate_hz: float | None = None,
        peak_columns: Mapping[str, str] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        picture: File | None = None,
    ) -> "DataFrame":
        """How a file would be read, as rows of `part, fact, value`. It needs no archive: `Archive.inspect(file)`.

        A part is a channel or a table. The other arguments are as in the sample sheet, a set-up and `[tables]`.
        `picture` names a .png, .svg or .pdf file, into which the first part is drawn.
        """
        from ..formats.inspection import inspect_file
        from ..formats.peak_tables import ANY_PERIOD
        from ..formats.runs import Reading
        from ..formats.study import SetupFacts

        columns = validated(PeakColumns, **(peak_columns or {}))
        setup = validated(SetupFacts, detector="any", modulation_period_s=modulation_period_s, rate_hz=rate_hz)
        settings = validated(TableSettings, decimal=decimal, encoding=encoding)
        reading = Reading(detector or "", setup.rate_hz, setup.modulation_period_s or ANY_PERIOD, columns, settings)
        parts = inspect_file(Path(file), sheet, channel, reading)
        if picture:
            from ..reports.figures.glance import save_glance

            if not (drawable := [(part.name, part.drawn) for part in parts if part.drawn]):
                raise InputError(f"{file} has no peaks and no signal with times to draw. Give its rate or its period.")
            save_glance(*drawable[0], Path(picture))
        return frame_of([(part.name, *fact) for part in parts for fact in part.facts], ["part", "fact", "value"])
