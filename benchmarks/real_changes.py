"""Alignment, grouping and templates across real changes of set-up: `python benchmarks/real_changes.py [CASE]...`.

The truth is what the vendors' programs named each peak, and it is kept from the product. The files are in the folder
that GCXGC_REFERENCE_DATA names.
"""

import logging
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gcxgc_db import Archive
from gcxgc_db.simulation.files import write_study

TIMES = ["rt1_min", "rt2_s"]
# A ChromaTOF name is believed from this library similarity and signal-to-noise ratio, if no other peak has it.
MIN_SIMILARITY = 850
MIN_SNR = 50
# Namesakes that elute further apart than this are isomers, which the library cannot tell apart.
ISOMERS_APART_MIN = 0.2
# A GC Image name is believed by its authors' rule: from this match factor, and within so many index units.
MIN_MATCH_FACTOR = 750
MAX_INDEX_ERROR = 6
LIBRARIES_OF_STANDARDS = ["amzi0503_b", "caice_ssi"]
MATCH_STANDARDS = '[match]\ntemplates = ["standards"]\n'
CAMPAIGNS = {
    "2018": (2.3, ["tables/aerosol-20181128_1901.csv", "tables/aerosol-20181202_1412.csv"]),
    "2020": (2.4, ["series/seaspray-20200803_1535.csv.gz", "series/seaspray-20200820_0323.csv.gz"]),
}


@dataclass(frozen=True)
class Run:
    """A real peak table."""

    name: str
    campaign: str
    period_s: float
    table: pd.DataFrame
    """What the product is given."""
    known: pd.DataFrame
    """The name, rt1_min and rt2_s of the peaks that are believed."""


def headspace_runs(data: Path) -> Iterator[Run]:
    """ChromaTOF tables of five visits, without names. The second dimension shrank between SS3 and SS4."""
    for sheet, cells in pd.read_excel(data / "series/headspace.xlsx", None, header=None, engine="calamine").items():
        cells = cells.dropna(how="all")
        table = cells[1:].set_axis(cells.iloc[0], axis=1)
        table = table.loc[:, ~table.columns.duplicated()].dropna(subset=["Area", "R.T. (s)"])
        seconds = table["R.T. (s)"].str.replace(" s", "").str.split(",", expand=True).astype(float)
        peaks = pd.DataFrame({"name": table["Name"], "rt1_min": seconds[0] / 60, "rt2_s": seconds[1]})
        is_clear = (table["Similarity"] >= MIN_SIMILARITY) & (table["Quant S/N"] >= MIN_SNR)
        known = peaks[is_clear & ~table["Name"].duplicated(keep=False)]
        given = peaks[TIMES].join(table[["Area", "Height", "Base Mass", "Quant S/N"]])
        yield Run("-".join(sheet.split()), sheet.split()[0], 5.0, given, known)


def aerosol_runs(data: Path) -> Iterator[Run]:
    """GC Image tables of Amazon aerosol and of sea spray, without names. They share little but added standards."""
    for campaign, (period_s, files) in CAMPAIGNS.items():
        for number, file in enumerate(files):
            table = pd.read_csv(data / file, encoding="latin1")
            table = table.rename(columns={"Retention I (min)": "rt1_min", "Retention II (sec)": "rt2_s"})
            is_believed = table["Library Name"].isin(LIBRARIES_OF_STANDARDS)
            is_believed &= table["Library Match Factor"] >= MIN_MATCH_FACTOR
            is_believed &= ~(abs(table["LRI I"] - table["Library RI"]) > MAX_INDEX_ERROR)
            standards = table[is_believed].assign(name=table["Compound Name"].str.strip())
            known = standards.sort_values("Volume").drop_duplicates("name", keep="last")[["name", *TIMES]]
            given = table[[*TIMES, "Peak Value", "Volume"]]
            yield Run(f"{campaign}-{number}", campaign, period_s, given, known.sort_values("rt1_min"))


def process(archive: Archive, folder: Path, study: str, runs: Sequence[Run], tables: str = "") -> None:
    """Import and process some runs, with a set-up per period. The first is the reference."""
    (folder / study).mkdir()
    for run in runs:
        run.table.to_csv(folder / study / f"{run.name}.csv", index=False)
    setups = {f"ms-{run.period_s * 1000:.0f}": {"detector": "MS", "modulation_period_s": run.period_s} for run in runs}
    rows = [{"file": f"{run.name}.csv", "sample": run.name, "setup": f"ms-{run.period_s * 1000:.0f}"} for run in runs]
    archive.import_study(write_study(folder / study, study, setups, rows, tables=tables))
    archive.process(study)


def known_peaks(archive: Archive, study: str, runs: Sequence[Run]) -> pd.DataFrame:
    """The believed peaks of some runs, each with the group, certainty and compound that the product gave it."""
    found = archive.query(
        "SELECT p.run, p.rt1_min, p.rt2_s, p.compound, t.group_id, t.certainty FROM v_peaks p "
        "LEFT JOIN v_tracks t ON t.peak_id = p.peak_id WHERE p.study = :study",
        {"study": study},
    )
    parts = []
    for run in runs:
        own = found[found.run == run.name]
        nearest = own.iloc[KDTree(own[TIMES]).query(run.known[TIMES])[1]]
        parts.append(nearest.assign(name=run.known.name.to_numpy(), campaign=run.campaign))
    return pd.concat(parts).astype({"group_id": float, "certainty": float})


def pairs_across_campaigns(peaks: pd.DataFrame, column: str) -> pd.DataFrame:
    """The pairs of peaks that agree in a column. The later peak's other columns end in `_later`."""
    peaks = peaks.dropna(subset=column)
    pairs = peaks.merge(peaks, on=column, suffixes=("", "_later"))
    return pairs[pairs.campaign < pairs.campaign_later]


def visits(archive: Archive, folder: Path, runs: Sequence[Run]) -> dict[str, float]:
    """How well peaks of the same name come together over the visits, and how often a group mixes names."""
    process(archive, folder, "visits", runs)
    peaks = known_peaks(archive, "visits", runs)
    namesakes = pairs_across_campaigns(peaks, "name")
    namesakes = namesakes[abs(namesakes.rt1_min - namesakes.rt1_min_later) < ISOMERS_APART_MIN]
    grouped = pairs_across_campaigns(peaks, "group_id")
    return {
        "runs with anchors": archive.alignments("visits").n_anchors.gt(0).sum(),
        "pairs of namesakes": len(namesakes),
        "share in one group": np.mean(namesakes.group_id == namesakes.group_id_later),
        "share of grouped pairs that differ in name": np.mean(grouped.name != grouped.name_later),
    }


def campaigns(archive: Archive, folder: Path, runs: Sequence[Run]) -> dict[str, float]:
    """How well the standards come together over the years, and how many other peaks are joined with them."""
    process(archive, folder, "campaigns", runs)
    namesakes = pairs_across_campaigns(known_peaks(archive, "campaigns", runs), "name")
    members = archive.query("SELECT run, group_id, certainty FROM v_tracks WHERE peak_id IS NOT NULL")
    members["campaign"] = members.run.map({run.name: run.campaign for run in runs})
    # A group links the years as surely as the less certain year's best member says.
    links = members.pivot_table("certainty", "group_id", "campaign", "max").dropna().min(axis=1)
    return {
        "pairs of standards": len(namesakes),
        "share in one group": np.mean(namesakes.group_id == namesakes.group_id_later),
        "peaks of the richest later run": max(len(run.table) for run in runs if run.campaign != runs[0].campaign),
        "groups with peaks of both years": len(links),
        "of which with a certainty of 0.9": (links >= 0.9).sum(),
    }


def template(archive: Archive, folder: Path, runs: Sequence[Run], *, is_whole_run: bool) -> dict[str, float]:
    """How many of the later standards a template of the first run names: of its standards, or of all its peaks."""
    source = runs[0]
    listed = source.table[TIMES].assign(compound=source.known.name, volume=source.table["Volume"])
    (listed if is_whole_run else listed.dropna()).to_csv(folder / "template.csv", index=False)
    archive.import_template(folder / "template.csv", name="standards", modulation_period_s=source.period_s)
    later = [run for run in runs if run.campaign != source.campaign]
    process(archive, folder, "seaspray-2020", later, MATCH_STANDARDS)
    peaks = known_peaks(archive, "seaspray-2020", later)
    peaks = peaks[peaks.name.isin(source.known.name)]
    is_right = peaks.compound.fillna("").str.casefold() == peaks.name.str.casefold()
    named = archive.query("SELECT run, compound FROM v_compounds")
    is_known = pd.MultiIndex.from_frame(named).isin(pd.MultiIndex.from_frame(peaks[["run", "name"]]))
    return {
        "standards in both years": len(peaks),
        "named rightly": is_right.sum(),
        "their names on other peaks": is_known.sum() - is_right.sum(),
    }


def samples_of_four_visits(data: Path) -> list[Run]:
    """Two replicates of each visit from SS3 on."""
    return [run for run in headspace_runs(data) if run.campaign != "SS2" and run.name.endswith(("1-a", "1-b"))]


CASES = {
    "visits": lambda archive, folder, data: visits(archive, folder, samples_of_four_visits(data)),
    "all-sheets": lambda archive, folder, data: visits(archive, folder, list(headspace_runs(data))),
    "campaigns": lambda archive, folder, data: campaigns(archive, folder, list(aerosol_runs(data))),
    "listed": lambda archive, folder, data: template(archive, folder, list(aerosol_runs(data)), is_whole_run=False),
    "whole-run": lambda archive, folder, data: template(archive, folder, list(aerosol_runs(data)), is_whole_run=True),
}


if __name__ == "__main__":
    logging.getLogger("gcxgc_db").setLevel(logging.ERROR)
    for case in sys.argv[1:] or CASES:
        with TemporaryDirectory() as scratch, Archive(Path(scratch) / "lab.db", create=True) as opened:
            figures = CASES[case](opened, Path(scratch), Path(os.environ["GCXGC_REFERENCE_DATA"]))
        print(f"{case}: " + "; ".join(f"{name} {round(value, 3):g}" for name, value in figures.items()), flush=True)
