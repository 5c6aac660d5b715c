"""Weathering of an oil, ion by ion."""

import pandas as pd

from ...plots.forensics import plot_persistence, plot_profiles
from ..content import Section, Table
from ..results import Results
from ..words import count, listed, percent

IONS_DRAWN, GRAPHS_DRAWN = 6, 2
PEAK = {"mz": "m/z", "ion_name": "Family", "rt1_min": "Time (min)"}
INCREASES = PEAK | {"sample": "Sample", "ratio": "Ratio to the sample before", "exceeds_scatter": "Beyond the scatter"}
HALF_LIVES = PEAK | {
    "series": "Series",
    "reported": "DT50 (d)",
    "ci_low_days": "68% from",
    "ci_high_days": "to",
    "chi2_error_percent": "χ² error (%)",
    "status": "Status",
}
RUNS = {
    "run": "Run",
    "is_source": "Source oil",
    "source_run": "Drift taken from",
    "drift_min": "Drift (min)",
    "hopane_rt1_min": "Hopane (min)",
    "hopane_height": "Hopane height",
    "reason": "Why it is left out",
}


def weathering(results: Results) -> Section | None:
    """How far each sample has weathered, and which peaks rose."""
    heights = results.view("v_weathering", "mz", "rt1_min", "weathering_rank")
    if heights.empty:
        return None
    study, ions, increases = results.study.name, heights["mz"].unique().tolist(), heights[heights["is_increase"]]
    n_peaks, losses = heights["group_id"].nunique(), _losses(heights)
    findings = [f"{count(n_peaks, 'peak was', 'peaks were')} followed in m/z {listed(ions, 8)}, relative to hopane."]
    headlines = [(f"{n_peaks:,}", f"peaks followed in {count(len(ions), 'ion')}")]
    if len(means := losses.set_index("sample")["mean"].dropna()):
        ends = dict.fromkeys(f"{percent(loss)} in {sample}" for sample, loss in means.iloc[[0, -1]].items())
        findings.append(f"Averaged over the ions, the source oil’s median peak has lost {' up to '.join(ends)}.")
        headlines.append((f"{means.iloc[-1]:.0f}%", f"lost in {means.index[-1]}, the most weathered"))
    findings.append(_rises(increases))
    caption = "Peak heights from the source oil to the most weathered sample"
    caption += f", in the first {IONS_DRAWN} ions." if ions[IONS_DRAWN:] else "."
    pictures = [results.picture(caption, plot_profiles, study, ions=ions[:IONS_DRAWN])]
    for ion in (increases["mz"].unique().tolist() or ions[:1])[:GRAPHS_DRAWN]:
        caption = f"Each peak of m/z {ion} from sample to sample, with the ratios of its heights."
        pictures.append(results.picture(caption, plot_persistence, study, ion))
    headings = {"sample": "Sample", **{str(ion): f"m/z {ion}" for ion in ions}, "mean": "Mean"}
    note = "The median loss of the source oil’s peaks, in percent."
    return Section(
        "weathering",
        "Weathering",
        "Heights are divided by that of hopane, which resists weathering. Samples are ordered by how far they have "
        "weathered, not by date.",
        pictures=pictures,
        tables=[
            Table.of("Degree of weathering", losses, headings, note, is_open=True),
            Table.of("Peaks that rise", increases, INCREASES, is_open=True),
            Table.of("Half-lives", results.view("v_weathering_dt50", "mz", "rt1_min", "series"), HALF_LIVES),
            Table.of("Drift and hopane", results.view("v_weathering_runs", "run"), RUNS),
        ],
        headlines=headlines,
        findings=findings,
    )


def _losses(heights: pd.DataFrame) -> pd.DataFrame:
    """A row per weathered sample, least weathered first, and a column per ion."""
    samples = heights[heights["weathering_rank"] != 0].astype({"weathered_percent": float})
    losses = samples.groupby(["sample", "mz"])["weathered_percent"].first().unstack()
    losses = losses.reindex(columns=heights["mz"].unique()).rename(columns=str)
    return losses.assign(mean=losses.mean(axis=1)).sort_values("mean").reset_index()


def _rises(increases: pd.DataFrame) -> str:
    if increases.empty:
        return "No peak above the noise rises from one sample to the next more weathered one."
    places = (f"m/z {row.mz} at {row.rt1_min:.2f} min in {row.sample}" for row in increases.itertuples())
    text = f"{count(len(increases), 'height rises', 'heights rise')} against the trend: {listed(places, 3)}."
    if len(judged := increases["exceeds_scatter"].dropna()):
        text += f" Of these, {count(int(judged.sum()), 'exceeds', 'exceed')} the scatter of the source runs."
    return text
