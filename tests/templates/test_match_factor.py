import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcxgc_db.domain.spectra import Spectra, Spectrum
from gcxgc_db.methods.spectra.match_factor import match_factors

IONS = st.dictionaries(st.integers(40, 55), st.integers(1, 999), min_size=1)


def factors(unknown, library):
    one, two = (
        Spectra.of([Spectrum(np.array(sorted(s), float), np.array([s[mz] for mz in sorted(s)], float))]).nominal()
        for s in (unknown, library)
    )
    return [float(values[0]) for values in match_factors(one, two, np.array([[0, 0]]))]


def by_the_formula(unknown, library, reverse):
    unknown, library = ({m: int(n * (999 / max(s.values())) + 0.5) for m, n in s.items()} for s in (unknown, library))
    masses = [m for m in sorted(unknown | library) if m >= max(min(unknown), min(library))]
    masses = [m for m in masses if max(unknown.get(m, 0), library.get(m, 0)) > 1]
    common = [m for m in masses if m in unknown and m in library]
    if not common:
        return 0
    u_sum = sum(m * unknown[m] for m in (common if reverse else masses) if m in unknown)
    l_sum = sum(m * library.get(m, 0) for m in masses)
    f1 = sum(m * (unknown[m] * library[m]) ** 0.5 for m in common) ** 2 / (u_sum * l_sum)
    pairs = [(a, b) for a, b in zip(masses, masses[1:], strict=False) if a in common and b in common]  # noqa: RUF007
    ratios = [(b, (unknown[b] * library[a] / (unknown[a] * library[b])) ** 0.5) for a, b in pairs]
    f2 = sum(m * min(r, 1 / r) for m, r in ratios) / sum(m for m, _ in ratios) if pairs else 0
    return min(max(1000 * (len(common) * f1 + len(pairs) * f2) / (len(common) + len(pairs)) - 0.5, 0), 999)


def test_a_worked_example():
    unknown, library = {43: 999, 57: 800, 71: 400, 77: 100, 85: 200}, {43: 900, 57: 999, 71: 500, 85: 250}
    assert factors(unknown, library) == pytest.approx([937, 973], abs=0.6)


def test_ions_that_round_to_1_in_999_are_overlooked_unless_the_other_spectrum_has_more():
    library = {43: 900, 57: 999, 71: 500, 85: 250}
    noise = dict.fromkeys(range(44, 400, 2), 1.4)
    assert factors(library | noise, library) == factors(library, library | noise) == [999, 999]
    assert factors(library | {99: 1.4}, library | {99: 200})[0] == pytest.approx(
        by_the_formula(library | {99: 1}, library | {99: 200}, reverse=False)
    )


@given(IONS, IONS)
def test_it_follows_the_formula(unknown, library):
    assert factors(unknown, library) == pytest.approx([by_the_formula(unknown, library, r) for r in (False, True)])


@given(IONS)
def test_a_spectrum_matches_itself_at_any_scale_and_nothing_matches_an_empty_one(ions):
    assert factors(ions, {mz + 0.3: 1e4 * count for mz, count in ions.items()}) == [999, 999]
    assert factors(ions, {}) == [0, 0]
