"""Compound classes and amounts."""

import pandas as pd

from ...plots.classes import plot_calibration, plot_class_map, plot_composition
from ..content import Section, Table
from ..results import Results
from ..words import caveats, count, listed, percent

COMPOSITION = {
    "sample": "Sample",
    "compound_class": "Class",
    "n_peaks": "Peaks",
    "volume_percent": "Volume (%)",
    "amount": "Amount",
    "amount_unit": "Unit",
    "concentration": "Concentration",
    "concentration_unit": "Unit",
    "n_flagged": "Flagged peaks",
}
AMOUNTS = {
    "run": "Run",
    "standard": "Compound",
    **{name: COMPOSITION[name] for name in ("amount", "amount_unit", "concentration", "concentration_unit")},
    "recovery_percent": "Recovery (%)",
    "flags": "Flags",
}
CURVES = {
    "compound": "Standard",
    "setup": "Set-up",
    "internal_standard": "Internal standard",
    "batch": "Batch",
    "form": "Form",
    "error_percent": "Largest error (%)",
    "slope": "Slope of a line",
    "intercept": "Its intercept",
    "r": "r",
    "n_levels": "Levels",
    "min_amount": "From",
    "max_amount": "To",
    "lod": "LOD",
    "loq": "LOQ",
    "amount_unit": "Unit",
    "is_poor": "Poor",
}
INTERNAL_STANDARDS = {
    "compound": "Internal standard",
    "setup": "Set-up",
    "n_found": "Calibration runs that show it",
    "rsd_percent": "RSD against the others (%)",
    "is_dropped": "Dropped",
}
FLAGS = {
    "overlapped": "the peak’s volume may hold some of a neighbour’s",
    "no class": "the nearest standard may be of quite another kind",
    "other batch": "the run’s batch has no curve of its own",
    "internal standard off": "it stands out from the run’s other internal standards",
}
CURVES_DRAWN = 8


def classes(results: Results) -> Section | None:
    """What the samples are made of, and how much of it there is."""
    composition = results.view("v_composition", "sample", "compound_class")
    if composition.empty and not results.ran("classify"):
        return None
    samples, peaks = results.included_runs.query("kind == 'sample'"), results.view("v_peaks")
    peaks = peaks[peaks["run"].isin(samples["run"])]
    classified = peaks.dropna(subset="compound_class")
    if peaks.empty or (classified.empty and results.view("v_calibrations").empty):
        return None
    study, share = results.study.name, percent(100 * len(classified) / len(peaks))
    n_classes, run = classified["compound_class"].nunique(), classified["run"].min()
    findings = [
        f"Of the samples’ {count(len(peaks), 'peak')}, {share} fall into {count(n_classes, 'class', 'classes')}."
    ]
    pictures = []
    # Without half-lives, the interactive map is coloured by class already.
    if len(results.view("v_dt50")) and len(classified):
        pictures.append(results.picture(f"The peaks of run {run}, by class.", plot_class_map, results.label(run)))
    if len(own := composition[composition["sample"].isin(samples["sample"])]):
        findings[0] += _largest_classes(own)
        pictures.append(results.picture("Each sample’s composition, by peak volume.", plot_composition, study))
    amounts = results.view("v_amounts", "run", "rt1_min").dropna(subset="amount")
    amounts, curves = amounts[amounts["kind"] == "sample"], results.view("v_calibrations", "rt1_min", "setup", "batch")
    direct = amounts[amounts["quantified_by"] == "own"]
    if len(amounts):
        findings.append(
            f"{count(len(amounts), 'peak has', 'peaks have')} an amount: {len(direct):,} from a standard of the same "
            f"compound, and {len(amounts) - len(direct):,} from that of another, which makes it an estimate."
        )
    if len(curves):
        drawn = curves["compound"].drop_duplicates().tolist()
        caption = "Calibration curves" + (f" of the first {CURVES_DRAWN} standards." if drawn[CURVES_DRAWN:] else ".")
        pictures.append(results.picture(caption, plot_calibration, study, compounds=drawn[:CURVES_DRAWN]))
    recoveries = {"run": "Run", "compound": "Standard", "spiked_amount": "Spiked", "recovery_percent": "Recovery (%)"}
    return Section(
        "classes",
        "Classes and amounts" if len(amounts) else "Compound classes",
        "A class says what kind of compound a peak is. It does not identify the compound.",
        pictures=pictures,
        tables=[
            _peaks_by_class(classified),
            Table.of("Composition", composition, COMPOSITION, "The mean of each sample’s runs."),
            Table.of("Amounts of the calibrated compounds", direct, AMOUNTS),
            Table.of("Calibration curves", curves, CURVES),
            Table.of(
                "Internal standards", results.view("v_internal_standards", "setup", "compound"), INTERNAL_STANDARDS
            ),
            Table.of("Recoveries", results.view("v_recoveries", "run", "compound"), recoveries),
        ],
        headlines=[
            (f"{n_classes}", "compound class" + "es" * (n_classes != 1)),
            *[(f"{len(amounts):,}", "peaks quantified")] * bool(len(amounts)),
        ],
        findings=findings,
        warnings=caveats(amounts["flags"], "amount", "amounts", FLAGS),
    )


def _peaks_by_class(peaks: pd.DataFrame) -> Table:
    frame = peaks.groupby("compound_class")["run"].agg(["size", "nunique"]).reset_index()
    headings = {"compound_class": "Class", "size": "Peaks in all samples", "nunique": "Runs that have any"}
    return Table.of("Peaks by class", frame.sort_values("size", ascending=False, kind="stable"), headings)


def _largest_classes(composition: pd.DataFrame) -> str:
    known = composition[composition["compound_class"] != "unclassified"].dropna(subset="volume_percent")
    means = known.groupby("compound_class")["volume_percent"].sum().astype(float) / composition["sample"].nunique()
    largest = listed(f"{name} ({percent(share)})" for name, share in means.nlargest(3).items())
    return f" The largest, by mean share of the peak volume: {largest}." if largest else ""
