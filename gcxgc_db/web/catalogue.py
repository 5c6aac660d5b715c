"""The archive as a whole: its studies, a search, and one compound through the years."""

from starlette.requests import Request
from starlette.responses import Response

from ..errors import NotFoundError
from .rendering import Row, archive_of, get, page, select

MOST_FOUND = 100
LIKE = "LIKE lower(:pattern) ESCAPE '!'"
RUNS = "SELECT study, run, setup, acquired, collected FROM v_runs ORDER BY study, run"
FOUND_RUNS = f"""
    SELECT study, run, sample, setup, series, kind, day, acquired FROM v_runs
    WHERE lower(run) {LIKE} OR lower(sample) {LIKE} OR lower(study) {LIKE}
    ORDER BY study, run LIMIT {MOST_FOUND}
"""
FOUND_COMPOUNDS = f"""
    SELECT compound, count(DISTINCT study) AS studies, count(DISTINCT study || '/' || run) AS runs,
           max(is_named) AS is_named
    FROM (
        SELECT compound, study, run, 1 AS is_named FROM v_compounds
        WHERE compound IN (SELECT name FROM compound WHERE lower(name) {LIKE})
        UNION ALL
        SELECT reported_name, study, run, 0 FROM v_vendor_peaks WHERE lower(reported_name) {LIKE}
    ) AS named
    GROUP BY compound ORDER BY runs DESC, length(compound), compound LIMIT {MOST_FOUND}
"""
PEAKS_OF_COMPOUND = """
    SELECT p.*, r.setup, r.kind, r.acquired, r.collected
    FROM (
        SELECT study, run, rt1_min, rt2_s, volume, compound_evidence AS evidence FROM v_compounds WHERE compound = :name
        UNION ALL
        SELECT study, run, rt1_min, rt2_s, volume, NULL FROM v_vendor_peaks WHERE reported_name = :name
    ) AS p
    JOIN v_runs r ON r.study = p.study AND r.run = p.run
"""


def home(request: Request) -> Response:
    """The studies, and all runs on a time line."""
    archive = archive_of(request)
    runs = _dated(select(request, RUNS))
    return page(request, "home", studies=archive.studies(), setups=archive.setups(), runs=runs, data={"runs": runs})


def search(request: Request, q: str = "") -> Response:
    """Samples, runs and compounds whose names hold a text."""
    pattern = "%" + q.strip().replace("!", "!!").replace("%", "!%").replace("_", "!_") + "%"
    runs, compounds = (
        select(request, sql, pattern=pattern) if q.strip() else [] for sql in (FOUND_RUNS, FOUND_COMPOUNDS)
    )
    return page(request, "search", q=q, runs=runs, compounds=compounds, most=MOST_FOUND)


def compound(request: Request, name: str) -> Response:
    """One peak per run: the identified one, or else the largest that the vendor's table calls so."""
    peaks = _dated(select(request, PEAKS_OF_COMPOUND, name=name))
    if not peaks:
        raise NotFoundError(f"No peak in the archive is named '{name}'.")
    peaks.sort(key=lambda peak: (peak["evidence"] is not None, peak["volume"] or 0))
    best = {(peak["study"], peak["run"]): peak for peak in peaks}.values()
    rows = sorted(best, key=lambda peak: (peak["time"] is None, peak["time"] or "", peak["study"], peak["run"]))
    return page(request, "compound", name=name, peaks=rows, data={"peaks": rows})


def _dated(runs: list[Row]) -> list[Row]:
    return [run | {"time": run["acquired"] or run["collected"]} for run in runs]


ROUTES = [get("/", home), get("/search", search), get("/compound", compound)]
