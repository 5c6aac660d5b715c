"""The published search oval."""

import numpy as np
import pandas as pd

from gcxgc_db.methods.tracking.oval import ABSENT, AMBIGUOUS, match_by_oval, paper_rejections


def test_pairs_equal_those_of_the_authors_code(reference_data):
    tables = (reference_data / f"tables/aerosol-20181129_{time}.csv" for time in ("0418", "1556"))
    columns = ["Retention I (min)", "Retention II (sec)"]
    reference, target = (pd.read_csv(table, encoding="latin1")[columns].to_numpy() for table in tables)
    partner = match_by_oval(reference, target, (0.08, 0.04))
    expected = pd.read_csv(reference_data / "expected/aerosol-oval-pairs.csv")
    assert [[row, other] for row, other in enumerate(partner) if other >= 0] == sorted(expected.to_numpy().tolist())


def test_a_peak_is_absent_only_if_it_stands_alone():
    reference = np.array([[10, 1], [20, 1], [30, 1], [30.1, 1], [40, 1]])
    other = np.array([[10.05, 1], [39.95, 1], [40.06, 1]])
    assert match_by_oval(reference, other, (0.15, 0.075)).tolist() == [0, ABSENT, AMBIGUOUS, AMBIGUOUS, AMBIGUOUS]


def test_empty_tables():
    one, none = np.array([[10.0, 1]]), np.empty((0, 2))
    assert match_by_oval(one, none, (0.15, 0.075)).tolist() == [ABSENT]
    assert match_by_oval(none, one, (0.15, 0.075)).tolist() == []


def test_the_papers_rules():
    d, absent = "detected", "below_limit"
    status = np.array([[d, d, absent], [d, "ambiguous", d], [absent, d, d], [d, d, d]])
    volume = np.array([[20, 5, 1], [50, np.nan, 9], [0.5, 9, 9], [19, 9, 9]])
    rules = paper_rejections(status, volume, np.tile([1.0, 1, 2], (4, 1)), np.array([0, 7, 64]))
    assert {reason: np.flatnonzero(mask).tolist() for reason, mask in rules.items()} == {
        "not resolved in every run": [1],
        "absent at the start": [2],
        "under 10 times TMAL": [2, 3],
    }
