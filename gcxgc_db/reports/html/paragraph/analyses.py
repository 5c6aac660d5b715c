"""Sentences on what was worked out from the constituents."""

from collections.abc import Iterator

from ....parameters import Method
from ..results import Results
from ..sections.sources import comparisons
from ..words import count, listed

MODELS = {
    "sfo": "single first-order decay",
    "lag": "first-order decay after a lag",
    "fomc": "the first-order multi-compartment (FOMC) model",
    "dfop": "the double first-order in parallel (DFOP) model",
    "hs": "the hockey-stick model",
    "best": "single first-order decay, or a lag, FOMC, DFOP or hockey-stick model where that had a lower χ² "
    "error level and an AICc lower by more than 2",
}
NON_DETECTS = {
    "measured": "Values below the detection limit were used as measured, or as half the limit where there was none.",
    "half_limit": "Values below the detection limit were set to half the limit.",
    "focus": "Values below the detection limit were set to half the limit up to the first day after the last "
    "detection, and omitted thereafter.",
}
SCALINGS = {"unit": "centred and scaled to unit variance", "pareto": "centred and Pareto-scaled", "none": "centred"}


def kinetics(results: Results) -> Iterator[str]:
    """The fits, their intervals and their filters."""
    if not results.ran("fit"):
        return
    fit, runs = results.method.fit, results.included_runs
    tracks = results.view("v_tracks").dropna(subset=["day", "corrected_volume"])
    days = listed(f"{day:g}" for day in sorted(set(tracks.loc[tracks["kind"] == "sample", "day"])))
    sampled = f" (days {days})" if days else ""
    yield (
        f"Half-lives (DT50) were obtained by unweighted least squares on all replicates{sampled}, "
        f"with {MODELS[fit.model]}."
    )
    if runs.loc[runs["kind"] == "sample", "sample"].duplicated().any():
        yield "Repeated injections of one sample were averaged first."
    yield NON_DETECTS[fit.non_detects]
    is_graded = bool(results.view("v_dt50")["grade"].notna().any())
    intervals = "The 68% and 95% intervals" if is_graded else "The 68% intervals"
    if fit.interval == "bootstrap":
        yield f"{intervals} are percentiles of {fit.bootstrap_draws:,} parametric draws of the daily means."
    else:
        yield f"{intervals} come from each day’s residuals (HC2 sandwich estimator, Student’s t)."
    if is_graded and results.ran("atlas") and fit.interval != "bootstrap":
        yield "They also allow for what overlapping peaks could have lent, and for a further 2.5% of the DT50."
    yield "A DT50 beyond the length of its series, or too short for the sampling to resolve, is reported as a limit."
    reasons = "; ".join(_filters(results.method, "blank" in set(runs["kind"]), is_graded))
    yield f"Fits were rejected for {reasons}."
    if is_graded:
        yield (
            "An accepted DT50 was graded reliable if its 95% interval lay within 15% of it and neither the corrections "
            "nor the shape of its curve cast doubt on it, and otherwise indicative."
        )
    if is_graded and fit.model in ("sfo", "best"):
        yield "First-order fits were tested against a lag and against two parallel phases (F test, 1% level)."
    if results.view("v_dt50")["flags"].astype(str).str.contains("start held").any():
        yield (
            "For a constituent that lagged, the initial value was held at the first day’s mean if that brought the "
            "DT50 nearer to that of the lag model."
        )
    if results.method.track.method == "oval":
        yield "Peaks also had to be resolved in every run, and to start at 10 times the last day’s smallest peak."
    if results.view("v_dt50")["abiotic_loss_percent"].notna().any():
        yield (
            f"A constituent was flagged where sterile controls lost it at {100 * fit.abiotic_share:g}% or more of the "
            "samples’ rate; DT50s were not corrected for this."
        )


def _filters(method: Method, has_blanks: bool, is_graded: bool) -> Iterator[str]:
    fit, region = method.fit, method.region
    yield "added compounds and possible degradation products"
    if region.rt1_min or region.rt2_s or region.include or region.exclude:
        spans = [
            f"{span[0]:g} to {span[1]:g} {unit}"
            for span, unit in ((region.rt1_min, "min"), (region.rt2_s, "s"))
            if span
        ]
        spans += ["polygons"] * bool(region.include or region.exclude)
        yield f"peaks outside the region of interest ({', '.join(spans)})"
    if bleed := region.bleed_before_alkanes_s:
        yield f"column bleed ({bleed[0]:g} to {bleed[1]:g} s before the n-alkanes)"
    if has_blanks:
        yield (
            f"peaks among the {fit.blank_peaks:,} largest of every blank at {100 * fit.blank_share:g}% or more of "
            "their initial volume"
        )
        if method.track.method != "oval":
            yield f"peaks that most blanks held at {100 * fit.blank_major_share:g}% or more of that volume"
    yield (
        f"constituents that began below {fit.min_start_limits:g} times the detection limit and sank under it, or were "
        "not measured on the first day or on half of the days"
    )
    if is_graded:
        yield "peaks hidden by their neighbours, and courses that levelled off by more than the replicates explained"
    yield f"failed fits, and intervals wider than a factor of {fit.max_interval_ratio:g}"
    yield (
        f"and DT50s of {fit.slow_dt50_days:g} days or more with an RMS residual above "
        f"{100 * fit.slow_max_residual:g}% of the initial volume"
        + f" or an apex under {fit.slow_min_apex_ratio:g} times the surrounding signal"
        * bool(fit.slow_min_apex_ratio)
    )


def fingerprint(results: Results) -> Iterator[str]:
    """Features and PCA."""
    if not results.ran("fingerprint"):
        return
    runs, given = results.included_runs, results.method.fingerprint
    if runs["from_signal"].all() and runs["period_s"].notna().all():
        features = "the peak outlines of a composite of the aligned samples, integrated in every run"
    else:
        features = "the tracked constituents"
    reliable = (
        f"those found in {100 * given.reliable_share:g}% of the runs or more and reaching a ratio of "
        f"{given.reliable_snr:g}"
    )
    kept = {"all": "", "named": "; only named ones were kept", "reliable": f"; only {reliable} were kept"}
    yield (
        f"For fingerprinting, after Stilo et al., the features were {features}, with a signal-to-noise ratio of "
        f"at least {given.min_snr:g} in one sample{kept[given.features]}."
    )
    if len(results.view("v_pca_scores")):
        yield f"For principal component analysis, features were {SCALINGS[given.scaling]}."


def amounts(results: Results) -> Iterator[str]:
    """Calibration."""
    given, curves, amounts = results.method.quantify, results.view("v_calibrations"), results.view("v_amounts")
    if curves.empty:
        return
    internal = sorted(curves["internal_standard"].dropna())
    response = f"volume relative to {listed(internal)}" if internal else "volume"
    weights = "unweighted" if given.weighting == "none" else f"weighted by {given.weighting.replace('x2', 'x²')}"
    yield (
        f"Amounts were read from calibrations of {response} ({count(curves['compound'].nunique(), 'standard')}"
        f"{', batch by batch' * bool(curves['batch'].notna().any())}); a peak without its own standard took the curve "
        "of the nearest standard of its family, after He et al."
    )
    forms = listed(f"{form} ({n})" for form, n in curves["form"].value_counts().sort_index().items())
    yield f"The curves were {forms}; polynomials were {weights}{', through the origin' * given.through_origin}."
    if curves["form"].ne("linear").any() and given.curve == "auto":
        yield f"The simplest form that gave every level back within {given.curve_tolerance_percent:g}% was preferred."
    if amounts["quantified_by"].eq("nearest").any():
        yield "A peak without a class took the curve of the nearest standard of all."
    if curves["lod"].notna().any():
        yield "Limits of detection and quantification follow DIN 32645."
    corrections = {"recovery_percent": "recovery", "blank_amount": "blanks"}
    if applied := [word for column, word in corrections.items() if amounts[column].notna().any()]:
        yield f"They were corrected for {listed(applied)} where these were measured."


def sources(results: Results) -> Iterator[str]:
    """Each comparison that the report shows."""
    yield from dict.fromkeys(
        f"Sources were compared by peak topography maps, after Ghasemi Damavandi et al. (region: {each.regions}): "
        f"nodes of at least {100 * given.min_height:g}% of the highest were paired within "
        f"{given.max_shift1_modulations:g} modulations and {given.max_shift2_s:g} s, and the score is the "
        f"height-weighted percentage whose heights differed by a factor of at most {given.max_ratio:g}."
        for each in comparisons(results)
        for given in [each.parameters]
    )


def weathering(results: Results) -> Iterator[str]:
    """Ions, drift and pairing."""
    given, heights = results.method.weathering, results.view("v_weathering", "mz")
    if len(heights):
        yield (
            f"Weathering was followed in m/z {listed(heights['mz'])}, after Kubicek et al.: peak heights were divided "
            f"by that of C30 hopane (m/z {given.hopane_mz}), retention drift was corrected from the source oil’s runs, "
            f"and peaks were paired with the source oil’s within {given.max_shift_min:g} min. Heights under "
            f"{100 * given.noise_fraction:g}% of their ion’s greatest were marked as possible noise."
        )
    if len(results.view("v_weathering_dt50")):
        yield "First-order half-lives were fitted to these relative heights."


def decisions(results: Results) -> Iterator[str]:
    """What an analyst changed."""
    if excluded := int(results.runs["is_excluded"].sum()):
        yield f"The analyst excluded {count(excluded, 'further run')}."
    if ruled := len({each["number"] for step in results.steps for each in step.inputs.get("decisions", ())}):
        yield f"The results include {count(ruled, 'decision')} of the analyst on single constituents."
