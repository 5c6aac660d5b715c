"""Summing peaks into classes."""

from collections.abc import Sequence

import pandas as pd

UNCLASSIFIED = "unclassified"
SUMMED = ["volume", "amount", "concentration", "alkane_bin_amount"]


def class_totals(amounts: pd.DataFrame) -> pd.DataFrame:
    """One run's sums, indexed by class. The unclassified share is there even if it is nothing."""
    counts = {"n_peaks": 1, "n_quantified": amounts.amount.notna(), "n_flagged": amounts["flags"].notna()}
    parts = amounts[SUMMED].join(pd.DataFrame(counts)).astype(float)
    totals = parts.groupby(amounts.compound_class.fillna(UNCLASSIFIED)).sum(min_count=1)
    if UNCLASSIFIED not in totals.index:
        totals.loc[UNCLASSIFIED, ["volume", *counts]] = 0.0
    return totals


def sample_composition(runs: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The mean of a sample's runs. A class that a run lacks counts as zero; one that it could not measure does not."""
    classes = sorted({name for run in runs for name in run.index})
    stacked = pd.concat([run.reindex(classes, fill_value=0.0) for run in runs])
    measured = pd.concat(list(runs)).groupby(level=0).count() > 0
    mean = stacked.groupby(level=0).mean().where(measured)
    return mean.assign(
        volume_percent=100 * mean.volume / mean.volume.sum(), amount_percent=100 * mean.amount / mean.amount.sum()
    )
