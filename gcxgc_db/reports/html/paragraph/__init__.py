"""The methods paragraph. Each sentence is written only if the analysis did that, and with the values that it used."""

from ..results import Results
from . import analyses, processing, questions
from .papers import PAPERS

PARTS = (
    processing.data,
    processing.detection,
    processing.alignment,
    processing.identities,
    processing.corrections,
    processing.tracking,
    analyses.kinetics,
    questions.blocks,
    questions.persistence,
    questions.contrasts,
    analyses.fingerprint,
    analyses.amounts,
    analyses.sources,
    analyses.weathering,
    analyses.decisions,
)


def methods_paragraph(results: Results) -> str:
    """What was done to the data, for a paper."""
    return " ".join(sentence for part in PARTS for sentence in part(results))


def references_in(paragraph: str) -> list[str]:
    """The papers that a text cites."""
    return [paper.citation for paper in PAPERS if paper.cited_as in paragraph]
