"""Quality checks: how well the runs were aligned and corrected."""

from collections.abc import Iterator

import pandas as pd

from ...plots.quality import plot_alignment, plot_drift, plot_evaporation
from ..content import Check, Picture, Section, Table
from ..results import Results
from ..words import count, listed, number

UNITS = {"rt1_min": "min", "rt2_s": "s"}
RUNS = {
    "run": "Run",
    "sample": "Sample",
    "series": "Series",
    "kind": "Kind",
    "day": "Day",
    "replicate": "Replicate",
    "setup": "Set-up",
    "acquired": "Acquired",
    "n_peaks": "Peaks",
    "excluded": "Excluded",
}
ALIGNMENTS = {
    "run": "Run",
    "transform_kind": "Transform",
    "n_anchors": "Anchors",
    "before_rt1_min": "¹t before (min)",
    "after_rt1_min": "¹t after (min)",
    "before_rt2_s": "²t before (s)",
    "after_rt2_s": "²t after (s)",
    "reason": "Why it is not aligned",
}
CORRECTIONS = {
    "run": "Run",
    "evaporation_k1": "k₁",
    "evaporation_k2_per_min": "k₂ (1/min)",
    "evaporation_misfit_percent": "Worst misfit (%)",
    "normalisation_factor": "Normalisation factor",
    "normalised_to": "Normalised to",
    "reason": "Why it is not corrected",
}
MARKERS = {
    "series": "Series",
    "marker": "Marker",
    "against": "Against",
    "n_runs": "Runs",
    "rsd_percent": "RSD (%)",
    "change_percent": "Change (%)",
    "is_declining": "Declining",
    "is_used": "Used",
}
TEMPLATES = {
    "run": "Run",
    "template": "Template",
    "version": "Version",
    "n_matched": "Matched",
    "n_peaks": "Of",
    "reason": "Why none matched",
}


def quality(results: Results) -> Section:
    """A checklist, with the figures and tables behind it."""
    peaks, runs = results.view("v_peaks").groupby("run").size(), results.runs
    runs = runs.assign(
        n_peaks=runs["run"].map(peaks).fillna(0).astype(int), excluded=runs["is_excluded"].map({True: "yes"})
    )
    corrections = results.view("v_corrections", "run")
    if results.view("v_evaporation_checks").empty:
        corrections = corrections.assign(evaporation_k1=None, evaporation_k2_per_min=None)
    note = "Median distances of the anchors from their partners. After alignment, each anchor is held out in turn."
    return Section(
        "quality",
        "Quality checks",
        checks=list(_checks(results)),
        pictures=list(_pictures(results)),
        tables=[
            Table.of("Runs", runs, RUNS),
            Table.of("Alignment", results.alignments, ALIGNMENTS, note),
            _standards(results),
            Table.of("Evaporation and normalisation", corrections, CORRECTIONS),
            Table.of(
                "Stability of the markers", results.view("v_marker_checks", "series", "marker", "against"), MARKERS
            ),
            Table.of("Templates", results.view("v_template_fits", "template", "run"), TEMPLATES),
        ],
    )


def _checks(results: Results) -> Iterator[Check]:
    """Each check that applies to the study."""
    runs, with_peaks = results.included_runs["run"], results.view("v_peaks")["run"].unique()
    empty = runs[~runs.isin(with_peaks)]
    yield Check("Peaks", _all_but(len(runs), empty, "have peaks"), empty.empty)
    if len(alignments := results.alignments):
        is_anchored = alignments["n_anchors"] > 0
        failed = alignments.loc[~is_anchored, "run"]
        text = _all_but(len(alignments), failed, f"could be aligned to {results.reference}", "other run")
        left = [
            (alignments.loc[is_anchored, f"after_{name}"].astype(float).max(), unit) for name, unit in UNITS.items()
        ]
        if distance := listed(f"{number(most)} {unit}" for most, unit in left if pd.notna(most)):
            text += f" At worst, a run’s median anchor lies {distance} from its partner."
        yield Check("Alignment", text, failed.empty)
    standards = results.view("v_standards", "compound", "run")
    # Other standards may degrade, and a blank need not hold any.
    if len(added := standards[(standards["role"] != "identity") & (standards["kind"] == "sample")]):
        unsure = added[~added["status"].isin(["found", "overlapped"])]
        text = (
            f"The added compounds were found in {len(added) - len(unsure):,} of {len(added):,} searches of the samples."
        )
        text += f" Missing or doubtful: {listed(unsure['compound'], 5)}." if len(unsure) else ""
        yield Check("Standards", text, unsure.empty)
    if len(corrections := results.view("v_corrections", "run")):
        yield _corrections(corrections, results.method.correct.evaporation_tolerance)
    markers = results.view("v_marker_checks", "marker")
    if len(used := markers[markers["is_used"].astype(bool)]):
        declining = used.loc[used["is_declining"], "marker"]
        verdict = f"Declining: {listed(declining)}." if len(declining) else "No decline was found."
        spread = f"varies by an RSD of at most {number(used['rsd_percent'].max())}%"
        text = f"The ratio of {listed(used['marker'])} to other added compounds {spread}. {verdict}"
        yield Check("Markers", text, declining.empty)
    if len(curves := results.view("v_calibrations", "compound")):
        poor, least = curves.loc[curves["is_poor"], "compound"], results.method.quantify.min_r
        text = f"Of {count(len(curves), 'curve')}, {len(curves) - len(poor):,} pass (r of {least:g} or more)."
        yield Check("Calibration", text + (f" Poor: {listed(poor, 5)}." if len(poor) else ""), poor.empty)
    if results.ran("fit"):
        kinds = results.included_runs["kind"].value_counts()
        blanks, sterile = (int(kinds.get(kind, 0)) for kind in ("blank", "sterile"))
        text = f"The study has {count(blanks, 'blank')} and {count(sterile, 'sterile control')}."
        text += "" if blanks else " Contaminants cannot be told from constituents."
        text += "" if sterile else " Abiotic loss cannot be told from biodegradation."
        yield Check("Controls", text, bool(blanks and sterile))


def _all_but(n_runs: int, failed: pd.Series, what: str, noun: str = "run") -> str:
    text = f"{n_runs - len(failed):,} of {count(n_runs, noun)} {what}."
    return f"{text} Not so: {listed(failed, 5)}." if len(failed) else text


def _corrections(corrections: pd.DataFrame, tolerance: float) -> Check:
    failed = corrections.loc[corrections["reason"].notna(), "run"]
    text = _all_but(len(corrections), failed, "could be corrected")
    misfit = corrections["evaporation_misfit_percent"].astype(float).abs().max()
    if pd.notna(misfit):
        text += f" The evaporation standards lie within {number(misfit)}% of their curves."
    return Check("Corrections", text, failed.empty and not misfit > 100 * tolerance)


def _pictures(results: Results) -> Iterator[Picture]:
    study, standards = results.study.name, results.view("v_standards")
    if results.alignments["is_aligned"].any():
        caption = "How far each run’s anchors lie from those of the reference, before and after alignment."
        yield results.picture(f"{caption} Afterwards, it should be well under a peak’s width.", plot_alignment, study)
    if results.view("v_evaporation_checks")["observed_left"].notna().any():
        caption = "How much of each evaporation standard was left, and the curve by which each run was corrected."
        yield results.picture(caption, plot_evaporation, study)
    if standards.dropna(subset="rt1_min")["acquired"].nunique() > 1:
        yield results.picture("The standards’ raw times and volumes, by date and set-up.", plot_drift, study)


def _standards(results: Results) -> Table:
    standards = results.view("v_standards").astype({"rt1_min": float, "rt2_s": float})
    statuses = {"found": "Found", "overlapped": "Overlapped", "doubtful": "Doubtful", "missing": "Missing"}
    counted = standards.assign(**{status: standards["status"] == status for status in statuses})
    summary = dict.fromkeys(UNITS, "median") | dict.fromkeys(statuses, "sum")
    frame = counted.groupby(["setup", "compound", "role"]).agg(summary).reset_index().sort_values(["setup", "rt1_min"])
    headings = {"compound": "Standard", "role": "Role", "setup": "Set-up", "rt1_min": "¹t (min)", "rt2_s": "²t (s)"}
    return Table.of(
        "Standards", frame, headings | statuses, "Median raw times, and the number of runs of each outcome."
    )
