"""Settings for what a table leaves open."""

from typing import Literal

from pydantic import field_validator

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


def how_to_set(key: str, *values: str) -> str:
    """The sentence that tells a user which setting decides an ambiguity."""
    choices = " or ".join(f'{key} = "{value}"' for value in values)
    option = key.replace("_", "-")
    return f"Write {choices} under [tables] in the study file (--{option} where a command reads the file itself)."
