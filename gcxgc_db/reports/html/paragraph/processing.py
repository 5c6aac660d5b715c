"""Sentences on how runs became constituents."""

from collections.abc import Iterator

from ....parameters.detect import DetectParameters
from ..results import Results
from ..words import count, listed

TRANSFORMS = {"gros": "natural-neighbour (Gros)"}


def data(results: Results) -> Iterator[str]:
    """What was measured, and the software."""
    runs, versions = results.included_runs, sorted({step.software_version for step in results.steps})
    setups = []
    for detector, own in runs.groupby("detector"):
        if periods := [f"{period:g}" for period in sorted(set(own["period_s"].dropna()))]:
            setups.append(f"GC×GC-{detector}, modulation period{'s' * (len(periods) > 1)} {listed(periods)} s")
        if own["period_s"].isna().any():
            setups.append(f"GC-{detector}")
    yield f"Data of {count(len(runs), 'run')} ({'; '.join(setups)}) were processed with gcxgc-db {listed(versions)}."


def detection(results: Results) -> Iterator[str]:
    """Where the peaks came from."""
    runs, detect = results.included_runs, results.method.detect
    signals = runs[runs["from_signal"]]
    if (n_tables := len(runs) - len(signals)) > 0:
        yield f"The peaks of {count(n_tables, 'run')} were taken from imported peak tables."
    if len(signals) and detect.channel:
        yield f"Where a run had several channels, {detect.channel} was analysed."
    if len(signals) and detect.ions:
        window = f" (± {detect.mz_tolerance:g})" if detect.mz_tolerance else ""
        ions = listed(f"{mz:g}" for mz in detect.ions)
        yield f"In mass spectral data, peaks were detected in the sum of m/z {ions}{window}."
    if signals["period_s"].notna().any():
        yield _baseline(detect)
        yield (
            f"Peaks were delineated by a watershed, with a signal-to-noise ratio of at least {detect.min_snr:g} and a "
            f"footprint of at least {detect.min_area_pixels:g} pixels at 100 Hz."
        )
    if signals["period_s"].isna().any():
        yield (
            "In one-dimensional runs, peaks were detected above a baseline through the peak-free stretches, with a "
            f"signal-to-noise ratio of at least {detect.min_snr:g}, and parted by perpendicular drops."
        )
    if kinds := set(results.view("v_artefacts")["kind"]):
        names = {"bleed": "lines of column bleed", "streak": "streaks", "solvent": "the solvent", "spike": "spikes"}
        found = listed(name for kind, name in names.items() if kind in kinds)
        yield f"Artefacts ({found}) were recognised by their shape and kept out of the peaks."


def _baseline(detect: DetectParameters) -> str:
    if detect.baseline == "background":
        return "The instrument background was subtracted, and the unresolved signal was kept."
    rate = " at 100 Hz, scaled to the acquisition rate" if detect.scale_lambda else ""
    floor = "the instrument background" if detect.floor == "background" else "zero"
    return (
        "The baseline of each modulation was estimated by Eilers’ asymmetric least squares "
        f"(log₁₀ λ = {detect.log10_lambda:g}{rate}; p = {detect.asymmetry:g}), floored at {floor}, and subtracted, "
        "after Booth et al."
    )


def alignment(results: Results) -> Iterator[str]:
    """The reference, the transforms and their anchors."""
    rows = results.alignments
    is_assumed = rows["route"] == "assumed"
    aligned = rows[rows["is_aligned"].astype(bool) & ~is_assumed]
    if len(aligned):
        kinds = listed(TRANSFORMS.get(kind, kind) for kind in sorted(aligned["transform_kind"].dropna()))
        origins = (
            "given by the analyst" if route == "given" else "found automatically among the peaks"
            for route in sorted(aligned["route"])
        )
        yield (
            f"Runs were aligned to run {results.reference} by {kinds} transforms, fitted to anchors "
            f"{' or '.join(dict.fromkeys(origins))} (median, {aligned['n_anchors'].median():.0f} per run)."
        )
    if assumed := int(is_assumed.sum()):
        yield f"For {count(assumed, 'run')} without anchors, the retention times of the set-up were assumed."
    if failed := len(rows) - len(aligned) - assumed:
        yield f"{count(failed, 'run')} could not be aligned."


def identities(results: Results) -> Iterator[str]:
    """Templates, class rules and libraries."""
    match, classify = results.method.match, results.method.classify
    if len(fits := results.view("v_template_fits", "template")):
        names = listed(f"{row.template} (version {row.version})" for row in fits.itertuples())
        yield (
            f"Peaks were named by matching to the template {names}, after Stilo et al.; spectra, where present, needed "
            f"a match factor of {match.min_match_factor:g} and a reverse one of {match.min_reverse_match_factor:g}."
        )
    if results.ran("classify"):
        rules = f"the rules in {classify.rules.path}" if classify.rules else "the software’s own rules"
        yield f"Peaks were assigned to compound classes from their mass spectra by {rules}, in the manner of He et al."
        if classify.libraries:
            yield (
                f"Spectra were searched in {listed(each.path for each in classify.libraries)}; the best hit named a "
                f"peak if its match factor reached {classify.min_match_factor:g} and led the next compound’s by "
                f"{classify.min_lead:g}."
            )


def corrections(results: Results) -> Iterator[str]:
    """Evaporation and normalisation."""
    rows, standards = results.view("v_corrections", "run"), results.view("v_evaporation_checks", "rt1_min")
    given, used = results.method.correct, standards[standards["is_used"].astype(bool)]
    if given.evaporation and len(used):
        k2 = given.k2_per_min
        yield (
            "Volumes were corrected for evaporation with the fraction left exp(−k₁·exp(−k₂·t)/√t) of Booth et al., "
            f"where t is the first-dimension time, fitted to {listed(used['compound'])} with one k₁ per run and "
            f"{f'k₂ = {k2:g} per minute' if k2 else 'one k₂ per set-up'}."
        )
    markers = rows.loc[rows["kind"] == "sample", "normalised_to"].dropna()
    if len(markers):
        missing = " Where a marker was missing, the others were used." if markers.nunique() > 1 else ""
        yield f"Each sample was normalised to the conserved markers ({max(markers, key=len)}).{missing}"
    elif results.ran("fit"):
        yield "Volumes were not normalised."
    if failed := int(rows["reason"].notna().sum()):
        yield f"{count(failed, 'run')} could not be corrected."


def tracking(results: Results) -> Iterator[str]:
    """How peaks became constituents."""
    track = results.method.track
    if not results.ran("track"):
        return
    if track.method == "oval":
        radii = f"{track.oval_rt1_min:g} min and {track.oval_rt2_s:g} s"
        yield f"Peaks were tracked from the reference run with the search oval of Booth et al. (radii {radii})."
        return
    yield "The aligned peaks of all runs were grouped into constituents by one-to-one assignment."
    if results.ran("atlas"):
        yield (
            "From these groups an atlas of tailing peaks (exponentially modified Gaussians) was fitted to several runs "
            "jointly, by alternating least squares with no kinetic model, adding any hidden neighbours that showed."
        )
    if results.included_runs["from_signal"].any():
        yield (
            "Each constituent was then measured in every unwarped signal by fitting peak shapes and a local baseline, "
            f"with a detection limit of {track.limit_snr:g} times the noise."
        )
