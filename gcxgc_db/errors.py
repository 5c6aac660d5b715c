"""Expected failures. The command line prints each as one message, without a traceback.

A message names an argument as Python does, as in `series=` or `replace=True`, with the backticks.
The command line shows the option in its place, --series or --replace.
"""

from collections.abc import Iterable
from difflib import get_close_matches


class GcxgcError(Exception):
    """Something the user can put right; the message says what was found, where, and what to do."""


class InputError(GcxgcError):
    """A file or an argument cannot be used."""


class ArchiveError(GcxgcError):
    """The archive is missing, damaged, busy or of another version."""


class NotFoundError(GcxgcError):
    """The archive holds nothing of that name."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or lists the choices."""
    known = sorted(choices)
    if close := get_close_matches(word, known, n=1):
        return f"Did you mean '{close[0]}'?"
    if not known:
        return "There are none yet."
    return f"Choose from: {', '.join(known[:20])}{', ...' if len(known) > 20 else ''}."
