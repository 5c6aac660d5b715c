from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gcxgc_db.domain.alkanes import carbon_number
from gcxgc_db.domain.image import wrap
from gcxgc_db.domain.peaks import Peaks
from gcxgc_db.domain.spectra import Spectra, Spectrum
from gcxgc_db.domain.template import Pattern, Target
from gcxgc_db.errors import InputError
from gcxgc_db.formats.msp import read_msp
from gcxgc_db.methods.spectra.retention_index import Alkanes, find_ladder
from gcxgc_db.methods.templates.matching import Searched, Targets, fit_template
from gcxgc_db.parameters.match import MatchParameters
from gcxgc_db.simulation.instrument import Instrument
from gcxgc_db.simulation.mixture import oil_like, random_spectra

OLD = Instrument()
NEW = replace(OLD, period_s=4.0, stretch=(0.96, 1.12), shift=(0.9, 0.2))


def peaks(points, volume=None, spectra=None):
    points = np.array(points, float).reshape(-1, 2)
    unknown = np.full(len(points), np.nan)
    return Peaks(*points.T, unknown, unknown if volume is None else volume, unknown, unknown, unknown, spectra)


def targets(found, period_s=None, indices=np.nan):
    return Targets(found, np.broadcast_to(indices, len(found)), (None,) * len(found), period_s, ())


def matches(template, run):
    fit = fit_template(template, run, MatchParameters())
    return fit and dict(zip(fit.matches.target.tolist(), fit.matches.peak.tolist(), strict=True))


def right_and_wrong(found, truth):
    right = sum(truth[target] == peak for target, peak in found.items())
    return right, len(found) - right


@pytest.mark.parametrize("share_left", [1, 0.3])
@pytest.mark.parametrize("instrument", [OLD, NEW], ids=["same set-up", "new set-up"])
def test_positions_alone_name_an_oil_even_after_most_of_it_is_gone(instrument, share_left):
    rng = np.random.default_rng(5)
    points, volume = oil_like(rng, 1000)
    chosen, left = np.argsort(-volume)[:300], rng.random(1000) < share_left
    template = targets(peaks(OLD.retention(points, rng)[chosen], volume[chosen]), OLD.period_s)
    shown = wrap(instrument.retention(points, rng), instrument.period_s)
    found = matches(template, Searched(peaks(shown[left], volume[left]), instrument.period_s))
    right, wrong = right_and_wrong(found, np.where(left, np.cumsum(left) - 1, -1)[chosen])
    assert right >= 0.95 * left[chosen].sum()
    assert wrong <= 0.04 * right
    assert len(set(found.values())) == len(found)


@pytest.mark.parametrize("size", [3, 9, 40])
def test_a_template_is_not_forced_on_another_oil_with_the_same_bands(size):
    rng = np.random.default_rng(size)
    template = targets(peaks(*oil_like(rng, size)), 5.0)
    assert [matches(template, Searched(peaks(*oil_like(rng, count)), 5.0)) for count in (0, 80, 800)] == [None] * 3


@pytest.mark.parametrize("size", [126, 20])
def test_the_published_olive_oil_positions_match_across_set_ups(reference_data, size):
    table, rng = pd.read_csv(reference_data / "setups/olive-oil-two-setups.csv"), np.random.default_rng(1)
    library = read_msp(reference_data / "spectra/classes.msp").spectra.nominal()
    order, chosen = rng.permutation(len(library)), rng.permutation(126)[:size]

    def measured(which):
        spectra = library.take(which)
        return replace(spectra, intensity=spectra.intensity * rng.lognormal(0, 0.15, len(spectra.mz)))

    one, two = (table[[f"setup{n}_rt1_min", f"setup{n}_rt2_s"]].to_numpy() for n in (1, 2))
    decoys = rng.uniform([4, 0.05], [46, 4], (250, 2))
    run = peaks(np.r_[two, decoys], spectra=measured(np.r_[order[:126], rng.choice(order[126:], 250)]))
    found = matches(targets(peaks(one[chosen], spectra=measured(order[chosen])), 3.5), Searched(run, 4.0))
    right, wrong = right_and_wrong(found, chosen)
    assert right >= 0.925 * size
    assert wrong == 0


def test_later_rounds_gain_matches_and_narrow_the_scatter(monkeypatch):
    monkeypatch.setattr("gcxgc_db.methods.templates.matching._search", lambda *_: None)
    points, volume = oil_like(np.random.default_rng(0), 400)
    bent = points + np.outer(((points[:, 0] - 27) / 19) ** 2, [0.25, 0.1])
    run = Searched(peaks(bent, volume), 5.0)
    rounds = fit_template(targets(peaks(points, volume)), run, MatchParameters()).matches.rounds
    assert rounds[0].n_matched < rounds[-1].n_matched
    assert rounds[-1].n_matched > 390
    assert (rounds[0].transform, rounds[-1].transform) == ("none", "quadratic")
    assert (rounds[-1].scatter < rounds[0].scatter / 2).all()


def test_the_spectrum_outweighs_nearness_and_the_edge_is_no_obstacle():
    spectra = random_spectra(np.random.default_rng(0), 2)
    template = targets(peaks([10, 3.98], spectra=spectra.take(np.array([0]))))
    run = peaks([[10 + 4 / 60, 0.03], [10, 3.98]], spectra=spectra)
    assert matches(template, Searched(run, 4.0)) == {0: 0}


def test_twin_peaks_stay_unnamed_unless_a_qualifier_tells_them_apart():
    masses = np.array([43.0, 57, 71, 85])
    twins = Spectra.of([Spectrum(masses, np.array([800, 999, third, 200.0])) for third in (400, 600)])
    run = Searched(peaks([[9.95, 1], [10.05, 1]], spectra=twins), 4.0)

    def template(qualifiers):
        spectrum = [(43, 800), (57, 999), (71, 500), (85, 200)]
        return Targets.of(Pattern(peaks=[Target(rt1_min=10, rt2_s=1, spectrum=spectrum, qualifiers=qualifiers)]))

    assert matches(template(None), run) is None
    assert matches(template("71/57=0.5-0.7; 85/57=0.1-0.3"), run) == {0: 1}
    assert matches(template("71/57=0.3-0.5"), run) == {0: 0}
    assert matches(template("71/99=0-9"), run) is None


@pytest.mark.parametrize("period_s", [4.0, None])
def test_retention_indices_place_a_template_that_has_no_times(period_s):
    spectra, rt2 = random_spectra(np.random.default_rng(0), 3), 1.0 if period_s else np.nan
    template = targets(peaks(np.full((3, 2), np.nan), spectra=spectra), indices=np.array([1050, 1125, 1500.0]))
    ladder = Alkanes(np.array([10, 11, 12]), np.array([[10, rt2], [14, rt2], [16, rt2]]))
    run = peaks([[12.02, rt2], [14.5, rt2], [22, rt2]], spectra=spectra)
    assert matches(template, Searched(run, period_s, ladder)) == {0: 0, 1: 1}
    assert matches(template, Searched(run, period_s)) is None


def test_indices_are_linear_between_alkanes_and_unknown_outside():
    ladder = Alkanes(np.array([8, 9, 12]), np.array([[5.0, 1], [7, 1], [16, 1]]))
    indices = ladder.index_of(np.array([4, 5, 5.5, 11.5, 16.15, 17]))
    assert indices == pytest.approx([np.nan, 800, 825, 1050, 1205, np.nan], nan_ok=True)
    assert ladder.time_of(indices[1:5]) == pytest.approx([5, 5.5, 11.5, 16.15])


def test_a_ladder_is_found_only_where_it_is_plain():
    run = peaks([[time, 1] for time in (5, 6, 8, 11, 13.8, 16.4)], np.array([9, 1, 8, 9, 7, 8.0]))
    assert find_ladder(run, 8, 12, "x").points[:, 0].tolist() == [5, 8, 11, 13.8, 16.4]
    for last, why in ((11, "nearly as large"), (13, "unevenly spaced"), (14, "only 6 peaks")):
        with pytest.raises(InputError, match=why):
            find_ladder(run, 8, last, "x")


def test_alkanes_are_known_by_name():
    known = {"n-C12": 12, "nC9": 9, "Dodecane": 12, "n-heneicosane": 21, "tetracosane": 24, "Hentriacontane": 31}
    assert {name: carbon_number(name) for name in known} == known
    assert not any(map(carbon_number, ["dC12", "dodecane-d26", "hopane", "isooctane", "C2-benzene", "C16:0"]))
