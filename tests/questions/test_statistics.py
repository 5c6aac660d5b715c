import numpy as np
from pytest import approx
from scipy import stats

from gcxgc_db.methods.statistics.contrasts import compare_groups, confounding, distinct_splits, fit_trend, q_values
from gcxgc_db.methods.statistics.normalisation import censor_alike, median_quotients


def logs_with_gaps(n_samples):
    rng = np.random.default_rng(0)
    logs = rng.normal(5, 1, (40, n_samples))
    logs[rng.random(logs.shape) < 0.08] = np.nan
    return logs


def test_f_p_and_q_equal_scipys():
    groups, logs = np.repeat([0, 1, 2], [4, 6, 5]), logs_with_gaps(15)
    found = compare_groups(logs, groups)
    expected = stats.f_oneway(*(logs[:, groups == each] for each in range(3)), axis=1, nan_policy="omit")
    assert found.f_ratio == approx(expected.statistic)
    assert found.p_value == approx(expected.pvalue)
    means = np.column_stack([np.nanmean(logs[:, groups == each], axis=1) for each in range(3)])
    assert found.fold_change == approx(np.exp(np.ptp(means, axis=1)))
    q = q_values(np.append(np.nan, found.p_value))
    assert np.isnan(q[0])
    assert q[1:] == approx(stats.false_discovery_control(found.p_value))


def test_the_interval_of_two_groups_is_students_and_strata_pair_samples():
    groups, logs = np.repeat([0, 1], 6), np.nan_to_num(logs_with_gaps(12), nan=5)
    for strata, test in ((None, stats.ttest_ind), (np.tile(np.arange(6), 2), stats.ttest_rel)):
        found, expected = compare_groups(logs, groups, strata), test(logs[:, 6:], logs[:, :6], axis=1)
        assert found.p_value == approx(expected.pvalue)
        assert np.log([found.fold_low, found.fold_high]) == approx(np.array(expected.confidence_interval()))


def test_a_trend_is_the_regression_on_logarithms():
    along, logs = np.repeat([2.0, 3, 7, 12], 3), logs_with_gaps(12)
    found = fit_trend(logs, along)
    lines = [stats.linregress(along[np.isfinite(row)], row[np.isfinite(row)]) for row in logs]
    assert found.p_value == approx([line.pvalue for line in lines])
    assert found.fold_change == approx([np.exp(10 * line.slope) for line in lines])


def test_what_cannot_be_tested_has_no_p():
    logs = np.array([[1.0, 1, 2, 2], [1, 2, np.nan, np.nan], [np.nan] * 4, [1, 2, 3, 5]])
    groups = np.array([0, 0, 1, 1])
    assert np.isnan(compare_groups(logs, groups).p_value).tolist() == [True, True, True, False]
    assert np.isnan(compare_groups(logs, groups, strata=groups).p_value).all()


def test_non_detects_do_not_make_a_chance_split_look_certain():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], 4)
    logs = rng.normal(5, 1, (100, 8))
    logs[0] = [3, 3, 3, 3, 3.70, 3.71, 3.72, 3.73]  # Just over a limit that the others just miss.
    logs[1] = [3, 3, 3, 3, 9.0, 9.5, 10, 10.5]
    plain, floored = (compare_groups(logs, groups, is_censored=each) for each in (None, np.arange(100) < 2))
    assert (q_values(plain.p_value)[:2] < 0.05).tolist() == [True, True]
    assert (q_values(floored.p_value)[:2] < 0.05).tolist() == [False, True]
    assert floored.p_value[2:] == approx(plain.p_value[2:])


def test_designs_are_judged():
    assert [distinct_splits(each) for each in ("aaabbb", "aaabbbb", "aabbcc")] == [10, 35, 15]
    groups = np.eye(3)[np.repeat([0, 1, 2], 4)][:, 1:]
    assert confounding(groups, np.tile([0, 1], 6)) <= 0
    assert confounding(groups, np.repeat([0, 0, 1], 4)) == approx(1)


def test_the_quotient_finds_the_dilution_despite_huge_peaks_and_gaps():
    rng = np.random.default_rng(1)
    dilution = rng.lognormal(0, 0.7, 8)
    volumes = rng.lognormal(5, 1, (200, 1)) * dilution * rng.lognormal(0, 0.02, (200, 8))
    volumes[:20, :4] *= 1000
    volumes[volumes < 60] = np.nan
    ratio = median_quotients(volumes) / dilution
    assert ratio / ratio.mean() == approx(1, rel=0.02)


def test_non_detects_do_not_inherit_the_limits_of_their_runs():
    limits = np.array([[1.0, 1, 10, 10, 10]])
    volumes, is_below = np.array([[3.0, 0.5, 5, 40, np.nan]]), np.array([[False, True, True, False, False]])
    assert censor_alike(volumes, is_below, limits)[0] == approx(np.array([[5, 5, 5, 40, np.nan]]), nan_ok=True)
