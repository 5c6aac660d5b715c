"""A contaminant that escapes detection in a blank must not pass for a persistent constituent."""

import numpy as np

from gcxgc_db.methods.kinetics.screening import mostly_blank


def test_most_blanks_must_hold_much_of_the_peak_above_their_limit():
    volume = np.array([[90, 80, 5], [90, 5, 5], [10, 10, 10], [90, 90, 90.0]])
    above_limit = np.array([[1, 1, 0], [1, 1, 1], [1, 1, 1], [0, 0, 0]], bool)
    assert mostly_blank(above_limit, volume, np.full(4, 100.0), 0.25).tolist() == [True, False, False, False]
    assert not mostly_blank(above_limit[:, :0], volume[:, :0], np.full(4, 100.0), 0.25).any()
