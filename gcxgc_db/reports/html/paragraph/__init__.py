"""The methods paragraph. Each sentence is written only if the analysis did that, and with the values that it used."""

from ..results import Results
from . import analyses, processing, questions

REFERENCES = {
    "Booth et al.": "Comprehensive two-dimensional gas chromatography with peak tracking for screening of constituent "
    "biodegradation in petroleum UVCB substances. Supporting information.",
    "Ghasemi Damavandi et al.": "Chemistry Central Journal 2016, 10, 75.",
    "He et al.": "Automated compound speciation, cluster analysis, and quantification of organic vapors and aerosols "
    "using comprehensive two-dimensional gas chromatography and mass spectrometry.",
    "Kubicek et al.": "Peak-cognizant signal processing of raw instrument signals to quantify environmental weathering "
    "of contaminants from the Deepwater Horizon spill.",
    "Stilo et al.": "Untargeted and targeted fingerprinting of extra virgin olive oil volatiles by comprehensive "
    "two-dimensional gas chromatography with mass spectrometry: challenges in long-term studies. "
    "J. Agric. Food Chem. 2019, 67, 5289–5302. doi:10.1021/acs.jafc.9b01661",
}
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
    return [f"{authors} {paper}" for authors, paper in REFERENCES.items() if authors in paragraph]
