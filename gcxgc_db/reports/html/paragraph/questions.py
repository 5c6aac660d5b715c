"""Sentences on contrasts, blocks and persistence."""

from collections.abc import Iterator

from ..results import Results
from ..words import count, listed

CARBON_BASES = {
    "marks": "known members of the family",
    "typical": "the family’s typical offset from the n-alkanes",
    "n-alkane": "the nearest n-alkane",
}


def contrasts(results: Results) -> Iterator[str]:
    """Each contrast's test and normalisation."""
    summaries = results.view("v_contrast_summaries", "contrast").to_dict("records")
    for each in summaries:
        test = "linear regression on" if each["test"] == "trend" else "analysis of variance by"
        within = f" within {each['within_column']}" if isinstance(each["within_column"], str) else ""
        scale = {"nothing": "not normalised", "probabilistic quotient": "normalised by the probabilistic quotient"}.get(
            each["normalised_to"], f"normalised to the {each['normalised_to']}"
        )
        yield (
            f"The logarithms of the volumes, {scale}, were tested by {test} {each['contrast']}{within} "
            f"({count(each['n_samples'], 'sample')}, injections averaged), with q-values after Benjamini and Hochberg."
        )
    if summaries:
        yield (
            "In these tests, values below a detection limit common to all runs were set to half of it, and a "
            "constituent with such values was given at least the median residual variance of all."
        )
    if any(each["n_blanks"] for each in summaries):
        ratio = results.method.contrast.blank_ratio
        yield f"Constituents that the samples held at under {ratio:g} times the blanks’ level were not tested."


def blocks(results: Results) -> Iterator[str]:
    """What was summed, and how it was cut."""
    if (masses := results.view("v_blocks")).empty:
        return
    summed = {"signal": "the signal above the instrument background", "peaks": "the peak volumes"}
    families = "outlines" if results.method.balance.families else "the peaks’ classes"
    bases = [words for basis, words in CARBON_BASES.items() if (masses["carbon_basis"] == basis).any()]
    yield (
        f"Hydrocarbon blocks were sums of {' or '.join(summed[basis] for basis in sorted(set(masses['basis'])))}, "
        f"without added compounds, in families defined by {families}"
        + (f"; carbon numbers rested on {listed(bases)}." if bases else ".")
    )


def persistence(results: Results) -> Iterator[str]:
    """The thresholds and the conversion."""
    tests = results.view("v_persistence_shares", "series").drop_duplicates(["compartment", "temperature_c"])
    for test in tests.to_dict("records"):
        yield (
            f"As a screening, the 95% intervals of the DT50s were set against the REACH Annex XIII thresholds for "
            f"{test['compartment']} (P {test['p_days']:g} d, vP {test['vp_days']:g} d), as measured at "
            f"{test['temperature_c']:g} °C and converted to 12 °C (Arrhenius, "
            f"{results.method.persistence.activation_energy_kj_per_mol:g} kJ/mol, factor {test['factor_to_12c']:.3f})."
        )
