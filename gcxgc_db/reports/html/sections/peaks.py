"""The map of a study without half-lives."""

from ..content import Section
from ..explorer import constituent_explorer, peak_explorer
from ..results import Results
from ..words import count


def peaks(results: Results) -> Section | None:
    """The tracked constituents or, before tracking, each run's peaks."""
    if len(results.view("v_dt50")) or (found := results.view("v_peaks")).empty:
        return None
    per_run = found.groupby("run").size()
    span = f"{per_run.min():,}" if per_run.nunique() == 1 else f"{per_run.min():,} to {per_run.max():,}"
    finding = f"There {'is' if len(found) == 1 else 'are'} {count(len(found), 'peak')} in {count(len(per_run), 'run')}"
    finding += f", {span} in each." if len(per_run) > 1 else "."
    if (groups := results.view("v_groups")).empty:
        return Section(
            "peaks",
            "Peaks",
            "Each mark is one peak, at its retention times in its own run.",
            explorer=peak_explorer(results),
            headlines=[(f"{len(found):,}", "peaks")],
            findings=[finding],
        )
    named = int(groups["compound"].notna().sum())
    identified = count(named, "is", "are") if named else "none is"
    findings = [finding, f"Tracking gives {count(len(groups), 'constituent')}, of which {identified} identified."]
    if hidden := int((groups["n_detected"] == 0).sum()):
        findings[-1] += f" Fitting the signal found {hidden:,} that no run shows as a detected peak."
    return Section(
        "constituents",
        "Constituents",
        "Each mark is one constituent, followed through the runs and shown at its place in the reference run.",
        explorer=constituent_explorer(results),
        headlines=[(f"{len(groups):,}", "constituents tracked"), (f"{len(found):,}", "peaks in all runs")],
        findings=findings,
    )
