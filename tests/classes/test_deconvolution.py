import numpy as np
import pytest

from gcxgc_db.domain.peaks import Peaks
from gcxgc_db.domain.signal import Ions
from gcxgc_db.domain.spectra import Spectra, Spectrum
from gcxgc_db.formats.msp import read_msp
from gcxgc_db.methods.spectra.deconvolution import deconvolve
from gcxgc_db.methods.spectra.match_factor import match_factors
from gcxgc_db.simulation.instrument import Instrument
from gcxgc_db.simulation.mixture import random_spectra

PAIRS = 60
INSTRUMENT = Instrument(length_min=PAIRS + 2, rate_hz=50, period_s=4, sigma1_s=3, sigma2_s=0.04)
# At half height, as these peaks are recorded.
WIDTH1_MIN, WIDTH2_S = 0.124, 0.15


class Pairs:
    """One pair of peaks a minute, of which the first is examined."""

    def __init__(self, spectra, offset, ratio=1.0):
        rng, ones = np.random.default_rng(0), np.ones(PAIRS)
        points = np.column_stack([np.arange(PAIRS) + 1 + rng.uniform(-0.03, 0.03, PAIRS), 1.5 * ones])
        self.spectra, self.apexes_s = spectra, np.rint(points[:, 0] * 15) * 4 + 1.5
        self.ions = INSTRUMENT.record_ions(
            np.r_[points, points + offset], np.r_[ones, ratio * ones] * 3000, spectra, rng
        )
        self.peaks = Peaks(*points.T, ones, ones, WIDTH1_MIN * ones, WIDTH2_S * ones, ones)

    def deconvolved(self, pieces=None):
        return deconvolve(pieces or [self.ions], INSTRUMENT.times_s, self.apexes_s, self.peaks, INSTRUMENT.period_s)

    def at_apex(self):
        """With the bleed taken off, so that only the neighbour spoils them."""
        counts = self.ions.intensity - INSTRUMENT.background / 3 * np.isin(self.ions.mz, [73, 207, 281])
        scans = (self.ions.scan == scan for scan in np.rint(self.apexes_s * INSTRUMENT.rate_hz))
        return Spectra.of(Spectrum(self.ions.mz[scan], counts[scan]) for scan in scans)

    def match(self, found):
        return match_factors(found.nominal(), self.spectra, np.column_stack([np.arange(PAIRS)] * 2))[0]


def made_up():
    return random_spectra(np.random.default_rng(1), 2 * PAIRS)


OVERLAPS = [((0, WIDTH2_S), 1), ((0, -WIDTH2_S), 3), ((WIDTH1_MIN, 0), 1)]


@pytest.mark.parametrize(("offset", "ratio"), OVERLAPS)
def test_restores_the_match_factor_of_real_spectra_one_width_apart(reference_data, offset, ratio):
    library = read_msp(reference_data / "spectra/classes.msp").spectra.nominal()
    pairs = Pairs(library.take(np.random.default_rng(1).choice(len(library), 2 * PAIRS, replace=False)), offset, ratio)
    before, after = pairs.match(pairs.at_apex()), pairs.match(pairs.deconvolved()[0])
    print(f"median and lowest: {np.median(before):.0f} {before.min():.0f}, {np.median(after):.0f} {after.min():.0f}")
    assert np.median(before) < 975 < 985 < np.median(after)
    assert after.min() > 880


@pytest.mark.parametrize(("offset", "ratio"), OVERLAPS)
def test_purity_is_the_share_that_two_bell_curves_predict(offset, ratio):
    pairs = Pairs(made_up(), offset, ratio)
    spectra, purity = pairs.deconvolved()
    assert np.median(purity) == pytest.approx(1 / (1 + ratio / 4), abs=0.04)
    assert pairs.match(spectra).min() > 900


def test_a_lone_peak_is_pure_and_loses_the_bleed():
    pairs = Pairs(made_up(), (0, 1.8))
    spectra, purity = pairs.deconvolved()
    assert purity.min() > 0.99
    assert spectra.intensity[spectra.mz == 281].sum() < 1e-4 * spectra.intensity.sum()


def test_isomers_keep_their_common_spectrum():
    pairs = Pairs(made_up().take(np.tile(np.arange(PAIRS), 2)), (0, WIDTH2_S), 2)
    assert pairs.match(pairs.deconvolved()[0]).min() > 980


def test_a_saturated_base_peak_is_not_taken_for_a_neighbour():
    pairs = Pairs(made_up(), (0, 1.8))
    spectra, purity = pairs.deconvolved([Ions(pairs.ions.scan, pairs.ions.mz, np.minimum(pairs.ions.intensity, 1500))])
    assert np.median(purity) > 0.99
    assert pairs.match(spectra).min() > 850


def test_the_size_of_the_pieces_does_not_matter():
    pairs = Pairs(made_up(), (0, WIDTH2_S))
    cuts = np.searchsorted(pairs.ions.scan, np.arange(0, len(INSTRUMENT.times_s), 777))
    pieces = [Ions(*parts) for parts in zip(*(np.split(a, cuts) for a in vars(pairs.ions).values()), strict=True)]
    np.testing.assert_array_equal(pairs.deconvolved(pieces)[0].intensity, pairs.deconvolved()[0].intensity)


def test_one_dimensional_peaks_without_widths_and_a_peak_without_ions():
    times_s = np.arange(400) * 0.5
    bells = [1000 * 0.5 ** (4 * ((times_s - apex_s) / 1.5) ** 2) for apex_s in (50, 51.5)]
    counts = np.column_stack([bells[0], bells[0] / 2 + bells[1] / 4, bells[1]]).ravel()
    ions = Ions(np.repeat(np.arange(400), 3), np.tile([57.07, 71.08, 91.05], 400), counts * (counts > 1))
    spectra, purity = deconvolve([ions], times_s, np.array([50, 51.5, 150]), Peaks(*[np.full(3, np.nan)] * 7), None)
    assert spectra[0].mz.tolist() == [57.07, 71.08]
    assert spectra[0].intensity == pytest.approx([1000, 500], rel=0.03)
    assert spectra[1].intensity == pytest.approx([250, 1000], rel=0.03)
    assert len(spectra[2]) == 0 and np.isnan(purity[2])
