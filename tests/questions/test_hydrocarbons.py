import numpy as np
import pandas as pd
import pytest
from pytest import approx

from gcxgc_db.domain.alkanes import carbon_number
from gcxgc_db.domain.pahs import is_pah, pah_carbon_number
from gcxgc_db.methods.hydrocarbons.carbon_numbers import CarbonScale
from gcxgc_db.methods.hydrocarbons.persistence import HalfLives, arrhenius_factor, judge

NAN = np.nan
# With these, a time in minutes is a retention index over 100.
LADDER = [(float(carbons), carbons) for carbons in range(8, 26, 2)]


def test_the_published_factors_to_12_degrees():
    assert [arrhenius_factor(each, 65.4) for each in (20, 13, 12)] == approx([2.123, 1.101, 1], abs=5e-4)


@pytest.mark.parametrize(
    ("compartment", "low", "high", "outlasted", "slow_phase", "is_abiotic", "verdict", "reason"),
    [
        ("fresh water", 20, 40, NAN, NAN, False, "not P", None),
        ("fresh water", 35, 45, NAN, NAN, False, "undecided", "the interval spans the threshold"),
        ("fresh water", 41, 59, NAN, NAN, False, "P", None),
        ("fresh water", 45, 70, NAN, NAN, False, "P or vP", "the interval spans the threshold"),
        ("fresh water", 61, NAN, 60, NAN, False, "vP", None),
        ("fresh water", 300, NAN, 28, NAN, False, "undecided", "the test is too short"),
        ("fresh water", 29, 35, 28, NAN, False, "undecided", "the test is too short"),
        ("fresh water", 300, NAN, 50, NAN, False, "P or vP", "the test is too short"),
        ("fresh water", NAN, NAN, NAN, NAN, False, "undecided", "there is no interval"),
        ("fresh water", 2, 4, NAN, NAN, True, "undecided", "the sterile controls lose it too"),
        ("fresh water", 2, 4, NAN, 90, False, "undecided", "the second phase is slow"),
        ("marine water", 41, 59, NAN, NAN, False, "not P", None),
        ("soil", 125, 170, NAN, NAN, False, "P", None),
        ("marine sediment", 125, 170, NAN, NAN, False, "not P", None),
    ],
)
def test_a_verdict_needs_the_whole_interval(compartment, low, high, outlasted, slow_phase, is_abiotic, verdict, reason):
    times = np.array([[low], [high], [outlasted], [slow_phase]], float)
    half_lives = HalfLives(*times, np.array([is_abiotic]), np.array([NAN]))
    assert [each[0] for each in judge(half_lives, compartment)] == [verdict, reason]


def test_a_model_that_fits_better_must_agree():
    low, high, alternative = np.array([[30, 30, 45, 65], [38, 38, 55, 90], [39, 44, 30, 50]], float)
    unknown = np.full(4, NAN)
    verdicts, reasons = judge(HalfLives(low, high, unknown, unknown, np.zeros(4, bool), alternative), "fresh water")
    assert verdicts.tolist() == ["not P", "undecided", "undecided", "P or vP"]
    assert reasons.tolist() == [None] + ["a lag or a second phase moves the DT50"] * 3


def test_pahs_are_known_by_name():
    names = {
        "Naphthalene-d8": 10,
        "Naphthalene, 1,6-dimethyl-": 12,
        "2-methylphenanthrene": 15,
        "C3-naphthalenes": 13,
        "Benzo[a]pyrene": 20,
        "indeno(1,2,3-cd)pyrene": 22,
        "Naphthalene, decahydro-": None,
        "1-nitropyrene": None,
    }
    assert {name: pah_carbon_number(name) for name in names} == names
    assert [is_pah(None, "3-ring-PAH"), is_pah(None, "oxy-PAH"), is_pah("hopane", None)] == [True, False, False]


def test_each_family_has_its_own_carbon_numbers():
    scale = CarbonScale(LADDER, {"band 7": [(17.8, 14), (21.2, 16)]})

    def numbers(family, *times):
        return scale.carbon_numbers(family, np.array(times)).tolist(), scale.basis(family)

    assert numbers("band 7", 17.8, 18.9, 21.2, 22.3) == ([14, 15, 16, 17], "marks")
    assert numbers("Di-aromatics", 11.8, 13.1, 14.2) == ([10, 11, 12], "typical")
    assert numbers("triaromatics", 15, 17.6, 17.8)[0] == approx([NAN, 14, 14], nan_ok=True)  # None has under 14.
    assert numbers("paraffins", 11.3, 12, 12.05) == ([12, 12, 12], "typical")
    assert numbers("band 2", 11.8) == ([12], "n-alkane")
    assert np.isnan(numbers(None, 7.2, 24.8)[0]).all()
    assert CarbonScale([], scale.marks).carbon_numbers("band 7", np.array([19.4])).tolist() == [15]
    assert CarbonScale([(3, 10), (2, 11)], {}).basis("paraffins") is None


def test_the_aromatics_of_a_real_fuel_oil_get_the_carbon_numbers_of_their_library_hits(reference_data):
    table = pd.read_excel(reference_data / "tables/fuel-oil.xlsx", "HFO duplicate", engine="calamine")
    table = table.dropna(subset="Hit 1 Formula").rename(columns={"Retention I (min)": "rt1", "Compound Name": "name"})
    # The n-alkanes tower over the rest. The library misnames them, but pristane follows the one at 54.4 min.
    alkanes = table[(table.Volume > 1.25e7) & table.rt1.between(13, 79) & table.name.map(carbon_number).notna()]
    scale = CarbonScale(list(zip(sorted(alkanes.rt1), range(10, 23), strict=True)), {})
    table["carbons"] = table.name.map(pah_carbon_number)
    own, nearest = [], []
    for family, parent in (("diaromatics", "naphthalene"), ("triaromatics", "phenanthrene")):
        hits = table[table.name.str.contains(rf"(?<!ace){parent}", case=False) & table.carbons.notna()]
        own += (scale.carbon_numbers(family, hits.rt1.to_numpy()) - hits.carbons).tolist()
        nearest += (scale.carbon_numbers(None, hits.rt1.to_numpy()) - hits.carbons).tolist()
    assert len(own) > 40
    assert np.abs(own).max() <= 1
    assert np.mean(np.equal(own, 0)) > 0.6
    assert min(nearest) >= 2
