"""Contrasts and amounts on real runs, from the folder that GCXGC_REFERENCE_DATA names."""

import logging
import os
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from gcxgc_db import Archive
from gcxgc_db.simulation.files import write_study

SERIES = Path(os.environ["GCXGC_REFERENCE_DATA"]) / "series"
SHUFFLES = 40
# The amount at each level of the calibration, over that at the lowest.
LEVELS = {2: 1, 3: 2, 4: 5, 5: 10, 6: 20}
RIGHT_WITHIN = 0.2
# The authors' libraries of the labelled compounds that they added, and the match from which a name is trusted.
ADDED_LIBRARIES = ("amzi0503_b", "caice_ssi")
SURE_MATCH = 750


def headspace(archive: Archive, folder: Path) -> None:
    """Samples against controls, and then with those labels shuffled, when nothing should differ."""
    book = SERIES / "headspace.xlsx"
    sheets = CalamineWorkbook.from_path(book).sheet_names
    sources = ["control" if "Control" in sheet else "sample" for sheet in sheets]
    rng = np.random.default_rng(0)
    labels = {"source": sources} | {f"shuffle_{n}": rng.permutation(sources) for n in range(SHUFFLES)}
    rows = pd.DataFrame({"file": book, "sheet": sheets, "sample": sheets} | labels).to_dict("records")
    setups = {"tof": {"detector": "MS", "modulation_period_s": 5}}
    archive.import_study(write_study(folder, "headspace", setups, rows, tables=f"[contrast]\nby = {list(labels)}"))
    tested = archive.contrast("headspace", "source")
    print(f"Headspace: {tested['is_hit'].sum()} of {len(tested)} constituents differ. The first:")
    print(tested[["reported_name", "fold_change", "q_value"]].head().to_string(index=False))
    chance = archive.query("SELECT n_hits FROM v_contrast_summaries WHERE contrast <> 'source'")["n_hits"]
    print(f"With shuffled labels, {(chance > 0).sum()} of {len(chance)} contrasts have a hit.\n")


def calibration(archive: Archive, folder: Path) -> None:
    """Two days of five levels. Each inner level in turn is taken out of the curves, and measured as a sample."""
    runs = pd.read_csv(SERIES / "calibration/runs.csv").sort_values("level", ascending=False, kind="stable")
    runs["file"] = [SERIES / f"calibration/{run}.csv.gz" for run in runs["run"]]
    true_ng = pd.read_csv(SERIES / "calibration/amounts.csv", index_col="compound")
    lowest_ng = true_ng["level2_ng"][np.isclose(true_ng["level6_ng"], LEVELS[6] * true_ng["level2_ng"])]
    standards = list_standards(runs["file"].iloc[0], lowest_ng)
    n_amounts = runs["batch"].nunique() * sum(each["role"] == "identity" for each in standards)
    setups = {"ms": {"detector": "MS", "modulation_period_s": 2.3}}
    for held_out in (3, 4, 5):
        rows = [
            {"file": run["file"], "sample": run["run"], "batch": run["batch"]}
            | ({"kind": "sample"} if run["level"] == held_out else {"kind": "standard", "amount": LEVELS[run["level"]]})
            for run in runs.to_dict("records")
        ]
        study = f"level-{held_out}"
        archive.import_study(write_study(folder / study, study, setups, rows, standards))
        for curve in ("auto", "linear"):
            found = archive.quantify(study, overrides={"quantify.curve": curve}).query("quantified_by == 'own'")
            error = (found["amount"] / found["compound"].map(LEVELS[held_out] * lowest_ng) - 1).abs()
            is_right = error <= RIGHT_WITHIN
            is_clean = found["flags"].isna()
            print(
                f"At {LEVELS[held_out]} times the lowest level, {curve}: {is_right.sum() / n_amounts:.0%} of "
                f"{n_amounts} amounts within 20%; {is_right[is_clean].mean():.0%} of {is_clean.sum()} without a flag."
            )


def list_standards(table: Path, lowest_ng: "pd.Series[float]") -> list[dict[str, object]]:
    """The compounds that the vendor's software named with confidence in one run, where it found them."""
    peaks = pd.read_csv(table, encoding="latin1").sort_values("Volume", ascending=False)
    is_sure = (peaks["Library Match Factor"] >= SURE_MATCH) & ~((peaks["LRI I"] - peaks["Library RI"]).abs() > 6)
    peaks = peaks[is_sure].assign(name=peaks["Compound Name"].str.strip()).drop_duplicates("name")
    standards = []
    for peak in peaks.to_dict("records"):
        place = {"compound": peak["name"], "rt1_min": peak["Retention I (min)"], "rt2_s": peak["Retention II (sec)"]}
        if peak["Library Name"] in ADDED_LIBRARIES:
            standards.append(place | {"role": "internal"})
        elif peak["name"] in lowest_ng:
            standards.append(place | {"role": "identity", "relative_amount": lowest_ng[peak["name"]]})
    return standards


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for measure in (headspace, calibration):
        with TemporaryDirectory() as scratch, Archive(Path(scratch, "lab.db"), create=True) as lab:
            measure(lab, Path(scratch))
