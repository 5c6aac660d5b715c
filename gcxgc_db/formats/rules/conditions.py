"""The grammar of a rule's conditions. Text is parsed into `domain.rules`, and never run.

condition  = test {"and" test} {"or" test {"and" test}}
test       = mass "in" ions | mass "is" ("odd" | "even") | sum operator sum [operator sum]
sum        = term {"+" term}
term       = number ["*" quantity] | quantity
quantity   = measure "(" ions ")" | mass | retention
ions       = series {"," series}
series     = name | ion [".." ion ["by" number]]
ion        = number | ("M" | "base") [("+" | "-") number]
"""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from ...domain.rules import (
    ION_MEASURES,
    MASSES,
    MAX_MZ,
    RETENTIONS,
    Comparison,
    Condition,
    Mass,
    Membership,
    Quantity,
    Series,
    Term,
)
from ...errors import InputError, suggestion

NamedSeries = Mapping[str, tuple[Series, ...]]
Part = TypeVar("Part")

NUMBER = re.compile(r"[0-9]{1,9}(?:\.[0-9]+)?")
TOKEN = re.compile(rf"{NUMBER.pattern}|[A-Za-z_]\w*|\.\.|[<>]=|\S")
OPERATORS = ("<", "<=", ">", ">=", "=")
# As word processors write them.
TYPOGRAPHY = str.maketrans({"≥": ">=", "≤": "<=", "−": "-", "–": "-", "×": "*", "…": ".."})


def parse_condition(text: str, named: NamedSeries) -> Condition:
    """A condition such as `ion(60) >= 30 and ion(73) > 0.2 * ion(60)`."""
    parser = _Parser(text, named)
    alternatives = parser.several("or", lambda: sum(parser.several("and", parser.tests), ()))
    parser.expect("")
    return Condition(text, alternatives)


def parse_ions(text: str, named: NamedSeries) -> tuple[Series, ...]:
    """A list of ions such as `57..141 by 14, M-15`."""
    parser = _Parser(text, named)
    ions = parser.ions()
    parser.expect("")
    return ions


class _Parser:
    def __init__(self, text: str, named: NamedSeries) -> None:
        self.text, self.named, self.at = text.translate(TYPOGRAPHY), named, 0
        self.tokens = list(TOKEN.finditer(self.text))

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead][0] if self.at + ahead < len(self.tokens) else ""

    def accept(self, *words: str) -> str | None:
        if (word := self.peek()) not in words:
            return None
        self.at += 1
        return word

    def expect(self, *words: str) -> str:
        if (word := self.accept(*words)) is None:
            raise self.problem(" or ".join(f"'{word}'" if word else "the end" for word in words))
        return word

    def problem(self, wanted: str, hint: str = "") -> InputError:
        found = f"'{self.peek()}'" if self.peek() else "the end"
        return InputError(f'in "{self.text}", expected {wanted} but found {found}. {hint}'.rstrip())

    def several(self, separator: str, part: Callable[[], Part]) -> tuple[Part, ...]:
        parts = [part()]
        while self.accept(separator):
            parts.append(part())
        return tuple(parts)

    def tests(self) -> tuple[Comparison | Membership, ...]:
        if self.peek() in MASSES and self.peek(1) in ("in", "is"):
            mass = self.quantity()
            if self.expect("in", "is") == "in":
                return (Membership(mass, self.ions()),)
            first = 1 if self.expect("odd", "even") == "odd" else 2
            return (Membership(mass, (Series(Mass(None, first), Mass(None, MAX_MZ), 2),)),)
        tests = [Comparison(self.several("+", self.term), self.expect(*OPERATORS), self.several("+", self.term))]
        if operator := self.accept(*OPERATORS):
            tests.append(Comparison(tests[0].right, operator, self.several("+", self.term)))
        if not all(test.quantities for test in tests):
            raise InputError(f'"{self.text}" compares plain numbers. For the intensity of m/z 57, write ion(57).')
        return tuple(tests)

    def term(self) -> Term:
        if not NUMBER.fullmatch(self.peek()):
            return Term(1.0, self.quantity())
        factor = float(self.expect(self.peek()))
        return Term(factor, self.quantity() if self.accept("*") else None)

    def quantity(self) -> Quantity:
        start, known = self.at, (*ION_MEASURES, *MASSES, *RETENTIONS)
        if not (name := self.accept(*known)):
            raise self.problem("a quantity", suggestion(self.peek(), known))
        if name not in ION_MEASURES:
            return Quantity(name, (), name)
        self.expect("(")
        ions = self.ions()
        self.expect(")")
        return Quantity(name, ions, self.text[self.tokens[start].start() : self.tokens[self.at - 1].end()])

    def ions(self) -> tuple[Series, ...]:
        return tuple(dict.fromkeys(sum(self.several(",", self.series), ())))

    def series(self) -> tuple[Series, ...]:
        if name := self.accept(*self.named):
            return self.named[name]
        first = self.ion()
        last = self.ion() if self.accept("..") else first
        if first.origin == last.origin and first.offset > last.offset:
            raise InputError(f'in "{self.text}", a series runs backwards. Write the lighter ion first.')
        return (Series(first, last, self.whole_number() if self.accept("by") else 1),)

    def ion(self) -> Mass:
        if origin := self.accept("M", "base"):
            sign = self.accept("+", "-")
            return Mass(origin, (-1 if sign == "-" else 1) * self.whole_number() if sign else 0)
        if self.peek().isidentifier():
            raise self.problem("an ion or a series", suggestion(self.peek(), ["M", "base", *self.named]))
        return Mass(None, self.whole_number())

    def whole_number(self) -> int:
        if not (self.peek().isdecimal() and 1 <= int(self.peek()) <= MAX_MZ):
            raise self.problem(f"a whole number from 1 to {MAX_MZ}")
        return int(self.expect(self.peek()))
