"""Rules and library search for the spectra of an MSP file, without an archive."""

from pathlib import Path

import pandas as pd

from ...domain.rules import RuleSet
from ...errors import NotFoundError, suggestion
from ...formats.msp import read_msp
from ...methods.spectra.classification import classify
from ...parameters.classify import ClassifyParameters
from .sources import read_libraries


def classify_file(path: Path, rules: RuleSet) -> pd.DataFrame:
    """Each spectrum's class, and the rule that fired."""
    file = read_msp(path)
    fired = classify(rules, file.spectra, {"retention_index": file.retention_indices})
    outcomes = [(rule.compound_class, rule.name, rule.why) for rule in rules.rules] + [(None, None, None)]
    table = pd.DataFrame(outcomes, columns=["compound_class", "rule", "why"]).iloc[fired].reset_index(drop=True)
    table.insert(0, "name", list(file.names))
    return table


def explain_in_file(path: Path, rules: RuleSet, name: str, rule: str | None) -> pd.DataFrame:
    """The conditions behind the class of the first spectrum of that name."""
    from .explaining import explain_spectrum

    file = read_msp(path)
    if name not in file.names:
        raise NotFoundError(f"{path} has no spectrum '{name}'. {suggestion(name, set(file.names))}")
    return explain_spectrum(
        rules, file.spectra, file.names.index(name), {"retention_index": file.retention_indices}, rule
    )


def search_file(path: Path, library_paths: list[Path], rules: RuleSet) -> pd.DataFrame:
    """Each spectrum's ranked hits."""
    from ...methods.spectra.library_search import search_library

    file, libraries = read_msp(path), read_libraries(library_paths, rules)
    hits = search_library(file.spectra, file.retention_indices, libraries.entries, ClassifyParameters())
    return pd.DataFrame({"name": [file.names[peak] for peak in hits.peak], "rank": hits.rank} | libraries.columns(hits))
