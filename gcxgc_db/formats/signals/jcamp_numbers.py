"""The tables of numbers in JCAMP-DX, plain or in its compressed forms SQZ, DIF and DUP."""

import re

import numpy as np

from ...domain.arrays import Floats
from .source import check_points

# In the compressed forms a letter stands for a number's sign and first digit, and tells what kind of number it is.
_LETTERS = {
    **{letter: ("value", str(digit)) for digit, letter in enumerate("@ABCDEFGHI")},
    **{letter: ("value", f"-{digit}") for digit, letter in enumerate("abcdefghi", 1)},
    **{letter: ("difference", str(digit)) for digit, letter in enumerate("%JKLMNOPQR")},
    **{letter: ("difference", f"-{digit}") for digit, letter in enumerate("jklmnopqr", 1)},
    **{letter: ("repeat", str(digit)) for digit, letter in enumerate("STUVWXYZs", 1)},
}
# An exponent needs its sign here, because E and e alone are digits.
_TOKEN = re.compile(r"[+-]?[\d.]+(?:[Ee][+-]\d+)?|[^\s,;][\d.]*")


def pairs(lines: list[str]) -> tuple[Floats, Floats]:
    """The x and y of a table in the form (XY..XY)."""
    numbers = np.array(re.sub(r"[,;]", " ", " ".join(lines)).split(), float)
    if len(numbers) % 2:
        raise ValueError("a table of pairs has an odd count of numbers")
    return numbers[::2], numbers[1::2]


def ordinates(lines: list[str]) -> Floats:
    """The y of a table in the form (X++(Y..Y)), in which each line starts with an x."""
    values: list[float] = []
    starts_with_check = False
    for line in lines:
        found, ends_in_difference = _line_values(line, len(values))
        # After a line that ends in a difference, the next repeats its last value as a check.
        if starts_with_check and found:
            if not np.isclose(found[0], values[-1]):
                raise ValueError(f"the check value of the line '{line[:20]}' is wrong")
            found = found[1:]
        values += found
        starts_with_check = ends_in_difference
    return np.array(values)


def _line_values(line: str, count_before: int) -> tuple[list[float], bool]:
    values: list[float] = []
    difference = None
    for token in _TOKEN.findall(line)[1:]:
        kind, first_digit = _LETTERS.get(token[0], ("value", token[0]))
        number = float(first_digit + token[1:])
        if kind == "value":
            difference = None
            values.append(number)
        elif kind == "difference":
            difference = number
            values.append(values[-1] + difference)
        else:
            check_points(count_before + int(number))
            values += (values[-1] + (difference or 0) * np.arange(1, int(number))).tolist()
    return values, difference is not None
