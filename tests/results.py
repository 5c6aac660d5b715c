"""Comparing results across archives, in which row ids differ."""

from pandas.testing import assert_frame_equal

QUERIES = (
    "SELECT study, series, rt1_min, rt2_s, compound, dt50_days, ci_low_days, ci_high_days, reported, accepted, reason "
    "FROM v_dt50 ORDER BY study, series, rt1_min, rt2_s",
    "SELECT study, run, rt1_min, rt2_s, aligned_rt1_min, aligned_rt2_s, volume, corrected_volume, compound "
    "FROM v_peaks ORDER BY rt1_min, rt2_s, volume, study, run",
)


def results(archive):
    return [archive.query(sql) for sql in QUERIES]


def assert_same_results(one, other):
    for mine, theirs in zip(results(one), results(other), strict=True):
        assert len(mine) > 0
        assert_frame_equal(mine, theirs, check_exact=True)
