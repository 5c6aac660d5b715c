"""Alignment of real runs, judged by what their authors identified."""

import numpy as np
import pandas as pd
from alignment.samples import table

from gcxgc_db import Archive
from gcxgc_db.methods.alignment.automatic import align_peaks
from gcxgc_db.methods.alignment.transform import Transform

TIMES = ["Retention I (min)", "Retention II (sec)"]


def aerosol(file):
    blobs = pd.read_csv(file, encoding="latin1")
    deuterated = blobs[blobs["Compound Name"].fillna("").str.match(r"dC\d\d|d-|.*-d\d*$")]
    named = deuterated.drop_duplicates("Compound Name", keep=False).set_index("Compound Name")[TIMES]
    return table(blobs[TIMES].to_numpy(), blobs.Volume.to_numpy()), named


def test_named_standards_land_on_each_other_over_four_weeks(reference_data):
    (reference, theirs), *runs = map(aerosol, sorted(reference_data.glob("tables/aerosol-*.csv")))
    landed = []
    for peaks, mine in runs:
        transform = align_peaks(peaks, reference, (2.3, 2.3), start=Transform.identity()).transform
        both = mine.index.intersection(theirs.index)
        landed.extend((abs(transform.forward(mine.loc[both].to_numpy()) - theirs.loc[both]) < [0.08, 0.03]).all(axis=1))
    assert len(landed) > 100 and np.mean(landed) > 0.95


def test_a_real_table_run_backwards_is_refused(reference_data):
    reference, peaks = (aerosol(file)[0] for file in sorted(reference_data.glob("tables/aerosol-*.csv"))[:2])
    mirrored = peaks.moved_to(np.column_stack([90 - peaks.rt1_min, peaks.rt2_s]))
    assert align_peaks(mirrored, reference, (2.3, 2.3), start=Transform.identity()).transform is None


def test_the_hrtof_pair_lands_near_its_authors_anchors(reference_data, tmp_path):
    setups = {"reference": (8.07165, 0.274), "target": (8.0718, 0.266)}
    rows = [{"file": reference_data / f"raw/hrtof-{name}.cdf", "sample": name, "setup": name} for name in setups]
    pd.DataFrame(rows).to_csv(tmp_path / "samples.csv", index=False)
    (tmp_path / "study.toml").write_text(
        'name = "hrtof"\nsamples = "samples.csv"\nreference = "reference"\n'
        + "".join(
            f'[setups.{name}]\ndetector = "MS"\nmodulation_period_s = {period}\nphase_shift_s = {phase}\n'
            for name, (period, phase) in setups.items()
        )
    )
    with Archive(tmp_path / "lab.db", create=True) as archive:
        archive.import_study(tmp_path / "study.toml")
        archive.process("hrtof", stage="align")
        transform = archive.transform("hrtof/target")
    anchors = pd.read_csv(reference_data / "setups/hrtof-anchors.csv")
    moved = transform.forward(anchors[["rt1_min", "rt2_s"]].to_numpy())
    off = abs(moved - anchors[["reference_rt1_min", "reference_rt2_s"]].to_numpy())
    assert (np.median(off, axis=0) < [2 * 8.07 / 60, 0.2]).all()
