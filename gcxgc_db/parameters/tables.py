"""Settings for what a table leaves open."""

import re
from collections.abc import Mapping
from typing import Literal, Self

from pydantic import field_validator, model_validator

from .base import Parameters


class TableSettings(Parameters):
    """How to read what is ambiguous in a table. Where a file shows its own convention, that counts instead."""

    encoding: str | None = None
    """Code page of files that are not Unicode, such as `cp1250` or `shift_jis`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for columns in which every number could be read both ways, as `1,234` can."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether `03/04/2021` starts with the day or the month."""
    time_zone: str | None = None
    """Zone of times that name none, such as `Europe/Oslo`. By default they are taken as UTC."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"'{name}' is not an encoding. Examples: cp1252, cp1250, cp1251, shift_jis, gbk") from None
        return name

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            from zoneinfo import ZoneInfo

            try:
                ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                raise ValueError(f"'{name}' is not a time zone. Examples: Europe/Oslo, America/Chicago") from None
        return name


DEFAULT_SETTINGS = TableSettings()


class PeakColumns(Parameters):
    """The names of a peak table's columns, where they are not recognised. The key says which unit a column has.

    In a table with a column per sample, `{sample}` or `{run}` in a name stands for each run's own, and so does any
    further column of the sample sheet in braces.
    """

    rt1_min: str | None = None
    """First-dimension time in minutes."""
    rt1_s: str | None = None
    """First-dimension time in seconds."""
    rt2_s: str | None = None
    """Second-dimension time in seconds."""
    rt2_min: str | None = None
    """Second-dimension time in minutes."""
    volume: str | None = None
    """Volume or area."""
    height: str | None = None
    """Height."""
    width1_min: str | None = None
    """First-dimension width at half height."""
    width2_s: str | None = None
    """Second-dimension width at half height."""
    snr: str | None = None
    """Signal-to-noise ratio."""
    name: str | None = None
    """The compound's name."""
    spectrum: str | None = None
    """The mass spectrum, as `m/z:intensity` pairs."""

    @model_validator(mode="after")
    def _one_unit(self) -> Self:
        if self.rt1_min and self.rt1_s:
            raise ValueError("give rt1_min or rt1_s, not both")
        if self.rt2_min and self.rt2_s:
            raise ValueError("give rt2_min or rt2_s, not both")
        return self

    def of_run(self, facts: Mapping[str, object]) -> "PeakColumns":
        """These names, with each key of `facts` in braces replaced by its value."""

        def filled(name: str) -> str:
            return re.sub(r"\{(\w+)}", lambda found: str(facts.get(found[1], found[0])), name)

        return PeakColumns(**{key: filled(name) for key, name in self.model_dump(exclude_none=True).items()})


def how_to_set(key: str, *values: str) -> str:
    """The sentence that tells a user which setting decides an ambiguity."""
    choices = " or ".join(f'{key} = "{value}"' for value in values)
    option = key.replace("_", "-")
    return f"Write {choices} under [tables] in the study file (--{option} where a command reads the file itself)."
