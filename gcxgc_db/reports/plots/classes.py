"""Figures of what samples are made of."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from pandas import isna
from sqlalchemy import text
from sqlalchemy.orm import Session

from ...domain.spectra import Spectra, Spectrum
from ...errors import InputError, NotFoundError, suggestion
from ...formats.msp import read_msp
from ...methods.spectra.match_factor import match_factors
from ...models.catalog import Run
from ...models.peaks import Peak
from ...models.steps import Step
from ...parameters import build_method
from ...storage.attachments import read_attachment
from ...storage.frames import view_frame
from ...storage.lookup import find_analysis, find_run, find_study
from ...storage.peaks import read_spectrum
from ...storage.templates import find_template, read_pattern
from ..figures.classes import calibration, class_map, composition, spectrum
from ..figures.fingerprints import pca
from ..figures.marks import short
from ..figures.signals import View
from .chromatograms import run_peaks
from .reading import Span, needed_rows, only, quoted, result_rows, run_names
from .signals import backdrop_image

QUANTIFY = "Run `gcxgc quantify {study}`."
MEASURES = ("volume_percent", "amount_percent", "amount", "concentration")
MOST_CURVES = 48


def plot_pca(
    session: Session,
    study: str,
    *,
    response: str | None = None,
    components: tuple[int, int] = (1, 2),
    colour_by: str = "series",
    analysis: int | None = None,
) -> Figure:
    """The scores of a fingerprint's runs, for one `response` or for each.

    `colour_by` is `series`, `sample`, `setup`, `kind`, `day`, or a further column of the sample sheet.
    """

    what, command = "principal components", "Run `gcxgc fingerprint {study}`."
    scores = needed_rows(session, "v_pca_scores", study, analysis, what, command, "run")
    scores = only(scores, "response", [response], "response")
    counts = scores.groupby("response")["component"].max()
    if len(set(components)) != 2 or min(components) < 1 or max(components) > counts.max():
        raise InputError(f"Name two different components; the fingerprint of '{study}' has {counts.max()}.")
    scores = scores[scores["response"].isin(counts.index[counts >= max(components)])]
    runs = view_frame(session, "v_runs", study=study).to_dict("records")
    facts = {run["run"]: run["extra"] | run for run in runs}
    columns = {"series", "sample", "setup", "kind", "day", *(name for run in runs for name in run["extra"])}
    if colour_by not in columns:
        raise InputError(f"Runs cannot be coloured by '{colour_by}'. {suggestion(colour_by, columns)}")
    values = scores[colour_by] if colour_by in ("series", "sample", "setup") else None
    values = scores["run"].map(lambda run: facts[run].get(colour_by)) if values is None else values
    groups = [f"no {colour_by}" if isna(each) else f"{each:g}" if isinstance(each, float) else each for each in values]
    return pca(f"{study}: principal components", scores.assign(group=list(map(str, groups))), components, colour_by)


def plot_class_map(
    session: Session, run: str, *, rt1_min: Span | None = None, rt2_s: Span | None = None, analysis: int | None = None
) -> Figure:
    """A run's peaks by compound class, over its chromatogram."""
    view, (study, name) = View(rt1_min, rt2_s), run_names(session, run)
    peaks = run_peaks(session, find_run(session, run), analysis)
    if peaks["compound_class"].isna().all():
        raise NotFoundError(
            f"No peak of run {name} has a class. Classes come from mass spectra or from a template; given either, "
            f"run `gcxgc process {quoted(study)}`."
        )
    backdrop = backdrop_image(session, study, f"{study}/{name}", analysis, aligned=False)
    return class_map(f"{study}/{name}: compound classes", peaks, _classes(session, study, analysis), backdrop, view)


def plot_composition(
    session: Session, study: str, *, measure: str = "volume_percent", analysis: int | None = None
) -> Figure:
    """Each sample's classes as a stacked bar of `volume_percent`, `amount_percent`, `amount` or `concentration`."""
    if measure not in MEASURES:
        raise InputError(f"There is no measure '{measure}'. {suggestion(measure, MEASURES)}")
    rows = needed_rows(session, "v_composition", study, analysis, "composition", QUANTIFY, "sample")
    if (known := rows.dropna(subset=measure)).empty:
        raise NotFoundError(
            f"No sample of study '{study}' has a value of {measure}; `gcxgc quantify {quoted(study)}` says what is "
            "missing. Draw volume_percent instead."
        )
    label = "Share of the peak volume (%)" if measure == "volume_percent" else "Share of the quantified amount (%)"
    if measure in ("amount", "concentration"):
        if len(units := known[f"{measure}_unit"].unique()) > 1:
            raise InputError(f"The samples' units differ ({', '.join(units)}). Draw amount_percent instead.")
        label = f"{measure.capitalize()} ({units[0]})"
    shares = rows.astype({measure: float}).pivot_table(measure, "sample", "compound_class", dropna=False)
    classes = dict.fromkeys([*_classes(session, study, analysis), *shares.columns])
    return composition(f"{study}: composition", shares, list(classes), label)


def plot_calibration(
    session: Session, study: str, *, compounds: Sequence[str] = (), analysis: int | None = None
) -> Figure:
    """The calibration curve of each standard, or of some, with its points and check runs."""
    command = "They need runs of standards with known amounts; then run `gcxgc quantify {study}`."
    curves = needed_rows(
        session, "v_calibrations", study, analysis, "calibration curves", command, "rt1_min", "setup", "batch"
    )
    if len(curves := only(curves, "compound", compounds, "calibrated compound")) > MOST_CURVES:
        raise InputError(f"{len(curves)} curves are too many for one figure. Choose some with `compounds=`.")
    first_elution = curves.groupby("compound")["rt1_min"].transform("min")
    curves = curves.assign(order=first_elution).sort_values(["order", "compound", "setup", "batch"])
    points = result_rows(session, "v_calibration_points", study, analysis, "nominal_amount", "run")
    return calibration(f"{study}: calibration", curves, points)


def plot_spectrum(session: Session, study: str, peak_id: int, *, rank: int = 1, analysis: int | None = None) -> Figure:
    """A peak's spectrum against its library hit of that `rank`, or else its template peak, or else alone."""
    measured = read_spectrum(session, int(peak_id), "apex")
    peak = session.get_one(Peak, int(peak_id))
    run = session.get_one(Run, session.get_one(Step, peak.step_id).run_id)
    if run.study_id != find_study(session, study).id:
        raise NotFoundError(f"Peak {peak_id} belongs to study '{run.study.name}', not to '{study}'.")
    place = f"{peak.rt1_min:.2f} min" + ("" if peak.rt2_s is None else f", {peak.rt2_s:.2f} s")
    title = f"{study}/{run.name}: peak {peak_id} ({place})"
    match = _library_match(session, study, peak.id, measured, rank, analysis)
    match = match or _template_match(session, study, peak.id, analysis)
    return spectrum(title, measured, *(match or (None, "")))


def _classes(session: Session, study: str, analysis: int | None) -> list[str]:
    """All classes in a study, so that each has one colour in every figure."""
    number = find_analysis(session, study, analysis).number
    sql = text("SELECT DISTINCT compound_class FROM v_peaks_all WHERE study = :study AND analysis = :number")
    return sorted(name for name in session.scalars(sql, {"study": study, "number": number}) if name is not None)


def _library_match(
    session: Session, study: str, peak_id: int, measured: Spectrum, rank: int, analysis: int | None
) -> tuple[Spectrum, str] | None:

    used = find_analysis(session, study, analysis)
    hits = view_frame(session, "v_library_hits", used, ["rank"], peak_id=peak_id).to_dict("records")
    if not 1 <= rank <= max(len(hits), 1):
        raise NotFoundError(f"Peak {peak_id} has no library hit of rank {rank}; it has {len(hits)}.")
    if not hits:
        return None
    hit, libraries = hits[rank - 1], build_method({"classify": used.method["classify"]}).classify.libraries
    files = [
        read_msp(read_attachment(session, used.study_id, file)) for file in libraries if file.path == hit["library"]
    ]
    entries = Spectra.of(file.spectra[at] for file in files for at, name in enumerate(file.names) if name == hit["hit"])
    # A library may hold a compound several times. The entry meant is the one that gives the stored match factor.
    pairs = np.column_stack([np.zeros(len(entries), np.int64), np.arange(len(entries))])
    factors = match_factors(Spectra.of([measured]).nominal(), entries.nominal(), pairs)[0] if len(entries) > 1 else 0
    about = f"{short(hit['hit'], 60)}{'' if hit['names_peak'] else ' (does not name the peak)'}\nLibrary hit {rank}"
    about += f": match {hit['match_factor']:.0f}, reverse {hit['reverse_match_factor']:.0f}"
    return entries[int(np.argmin(np.abs(factors - hit["match_factor"])))], about


def _template_match(session: Session, study: str, peak_id: int, analysis: int | None) -> tuple[Spectrum, str] | None:

    matches = view_frame(session, "v_template_matches", find_analysis(session, study, analysis), peak_id=peak_id)
    for match in matches.dropna(subset="match_factor").to_dict("records"):
        template = f"{match['template']}@{match['version']}"
        target = read_pattern(session, find_template(session, template)).peaks[match["number"] - 1]
        about = f"{short(target.compound or 'Unnamed', 60)}\nTemplate {short(template)}"
        about += f": match {match['match_factor']:.0f}, reverse {match['reverse_match_factor']:.0f}"
        return Spectrum(*np.array(target.spectrum, float).T), about
    return None
