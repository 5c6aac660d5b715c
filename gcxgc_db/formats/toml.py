"""TOML as people type it."""

import tomllib
from contextlib import suppress
from typing import Any

# What a word processor makes of quotes and spaces.
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " "})


def parse_toml(text: str) -> dict[str, Any]:
    """The keys of a text, also if its quotes are curly. It raises the ValueError of the text as it stands."""
    try:
        return tomllib.loads(text)
    except ValueError:
        with suppress(ValueError):
            return tomllib.loads(text.translate(_TYPOGRAPHY))
        raise
