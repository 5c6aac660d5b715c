"""What spectra are classified with: a rule set, and libraries."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...domain.rules import RuleSet
from ...domain.spectra import Spectra
from ...formats.msp import read_msp
from ...formats.rules import parse_rules, shipped_text
from ...formats.tables import Source, read_text

if TYPE_CHECKING:
    from ...methods.spectra.library_search import Entries, Hits


def read_rules(source: Source | None) -> RuleSet:
    """The rules in a file, or the shipped ones."""
    if source is None:
        return parse_rules(shipped_text(), "the shipped rules")
    return parse_rules(read_text(source), source.name)


@dataclass(frozen=True)
class Libraries:
    """Several MSP files as one, with an element per entry."""

    entries: "Entries"
    labels: dict[str, list[str | None]]
    """The entry's name (`hit`), `library`, `cas` and `formula`."""
    classes: list[str | None]

    def columns(self, hits: "Hits") -> dict[str, Any]:
        """What is stored and shown of each hit."""
        measures = {name: values for name, values in vars(hits).items() if name not in ("peak", "entry")}
        return {name: [texts[entry] for entry in hits.entry.tolist()] for name, texts in self.labels.items()} | measures


def read_libraries(sources: Sequence[Source], rules: RuleSet) -> Libraries:
    """Join some libraries. An entry's `Class` counts only if the rules know it, since libraries have other schemes."""
    from ...methods.spectra.library_search import Entries

    files = [read_msp(source) for source in sources]
    names = [name for file in files for name in file.names]
    labels: dict[str, list[str | None]] = {
        "hit": list(names),
        "library": [source.name for source, file in zip(sources, files, strict=True) for _ in file.names],
        "cas": [text for file in files for text in file.field("CAS", "CASNO")],
        "formula": [text for file in files for text in file.field("Formula")],
    }
    known = {rule.compound_class.casefold(): rule.compound_class for rule in rules.rules if rule.compound_class}
    classes = [known.get((text or "").casefold()) for file in files for text in file.field("compound_class", "Class")]
    spectra = Spectra.of(file.spectra[index] for file in files for index in range(len(file))).nominal()
    numbers: dict[str, int] = {}
    compounds = np.array([numbers.setdefault(name.casefold(), len(numbers)) for name in names])
    indices = np.concatenate([file.retention_indices for file in files])
    return Libraries(Entries(spectra, indices, compounds), labels, classes)
