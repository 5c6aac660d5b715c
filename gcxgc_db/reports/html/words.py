"""Numbers and lists, as a sentence or a table shows them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping


def number(value: float, *, keep_zeros: bool = False) -> str:
    """Three significant digits, without rounding away any before the point."""
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    if abs(value) >= 999.5:
        return f"{value:,.0f}" if abs(value) < 1e9 else f"{value:.3g}"
    return f"{value:#.3g}".removesuffix(".") if keep_zeros and value else f"{value + 0.0:.3g}"


def percent(value: float) -> str:
    """A percentage that is never rounded to all or to nothing."""
    if 0 < value < 1:
        return "under 1%"
    return "over 99%" if 99 < value < 100 else f"{value:.0f}%"


def count(how_many: int, one: str, many: str | None = None) -> str:
    """`1 run`, `2 runs`."""
    return f"{how_many:,} {one if how_many == 1 else many or one + 's'}"


def listed(names: Iterable[object], most: int | None = None) -> str:
    """`a, b and c`; beyond `most` names, `a, b and 5 more`."""
    words = [str(name) for name in dict.fromkeys(names)]
    if most and len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def tally(cells: Iterable[str], most: int | None = None) -> str:
    """`“a” (3) and “b” (1)`: how often each occurs, commonest first."""
    return listed(f"“{word}” ({n:,})" for word, n in Counter(cells).most_common(most))


def caveats(flags: Iterable[object], one: str, many: str, meanings: Mapping[str, str]) -> list[str]:
    """A warning for each flag that some results carry. A result's flags are separated by semicolons."""
    counts = Counter(flag for cell in flags if isinstance(cell, str) for flag in cell.split("; "))
    return [
        f"{count(n, f'{one} is', f'{many} are')} flagged “{flag}”{f': {meanings[flag]}' if flag in meanings else ''}."
        for flag, n in sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
    ]
