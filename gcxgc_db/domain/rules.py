"""Class rules, as parsed: plain data that `methods.classification` interprets."""

from dataclasses import dataclass

# What can be measured on a set of ions, and what is known of a peak as a whole.
ION_MEASURES = ("ion", "weakest", "sum", "share", "count", "rank")
MASSES = ("M", "base", "lowest")
RETENTIONS = ("rt1_min", "rt2_s", "retention_index")
MAX_MZ = 1000


@dataclass(frozen=True)
class Mass:
    """A whole mass, or an offset from the molecular ion ("M") or the base peak ("base")."""

    origin: str | None
    offset: int


@dataclass(frozen=True)
class Series:
    """Masses from `first` to `last`, `step` apart."""

    first: Mass
    last: Mass
    step: int = 1


@dataclass(frozen=True)
class Quantity:
    """A number that each peak has."""

    name: str
    ions: tuple[Series, ...]
    text: str


@dataclass(frozen=True)
class Term:
    """A multiple of a quantity, or a plain number."""

    factor: float
    quantity: Quantity | None


@dataclass(frozen=True)
class Comparison:
    """Two sums of terms, and one of <, <=, >, >= and =."""

    left: tuple[Term, ...]
    operator: str
    right: tuple[Term, ...]

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        """What it measures."""
        return tuple(term.quantity for term in self.left + self.right if term.quantity)


@dataclass(frozen=True)
class Membership:
    """A mass is one of some masses."""

    mass: Quantity
    among: tuple[Series, ...]

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        """What it measures."""
        return (self.mass,)


@dataclass(frozen=True)
class Condition:
    """Holds if all the tests of any one alternative do."""

    text: str
    alternatives: tuple[tuple[Comparison | Membership, ...], ...]

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        """What it measures."""
        return tuple(each for tests in self.alternatives for test in tests for each in test.quantities)


@dataclass(frozen=True)
class Rule:
    """Gives its class to a peak that meets all its conditions. One without a class keeps later rules from firing."""

    name: str
    compound_class: str | None
    why: str
    priority: int
    molecular_ion_percent: float
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class RuleSet:
    """Rules in the order in which they are tried, and the text that they were read from."""

    name: str
    from_mz: int
    rules: tuple[Rule, ...]
    text: str
