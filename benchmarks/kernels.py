"""The hot loops against well-known implementations, on one core and a simulated 1,885 × 700 image."""

import numpy as np
from measuring import PAPER_SIZED, seconds
from pybaselines import Baseline
from scipy import ndimage
from scipy.optimize import curve_fit
from skimage.segmentation import watershed
from threadpoolctl import threadpool_limits

from gcxgc_db.domain.image import Image
from gcxgc_db.methods.kinetics.first_order import fit_first_order
from gcxgc_db.methods.peaks.detection import detect_peaks
from gcxgc_db.methods.signal.baseline import separate_baseline
from gcxgc_db.methods.signal.eilers import eilers_baseline
from gcxgc_db.parameters.detect import DetectParameters
from gcxgc_db.simulation.mixture import oil_like


def report(name: str, ours: float, theirs: float) -> None:
    print(f"{name}: {ours * 1000:.0f} ms against {theirs * 1000:.0f} ms, {theirs / ours:.1f} times as fast")


def main() -> None:
    rng, parameters = np.random.default_rng(0), DetectParameters()
    raw = PAPER_SIZED.instrument.record(*oil_like(rng, 4500, (35, 200)), rng, hump=40).reshape(-1, 700)
    fitter = Baseline(np.arange(700), check_finite=False)
    report(
        "Eilers baseline, pybaselines asls",
        seconds(lambda: eilers_baseline(raw, 10**4.5, 0.001)),
        seconds(lambda: [fitter.asls(row, lam=10**4.5, p=0.001, tol=1e-12) for row in raw], 2),
    )

    separated = separate_baseline(Image(raw, 0, 7), parameters)
    noise = separated.background.noise

    def scikit_image() -> object:
        smooth = ndimage.gaussian_filter(separated.resolved.values, (0.1, 1))
        return watershed(-smooth, mask=smooth > np.median(noise), connectivity=2)

    report(
        "Peak detection, scikit-image watershed",
        seconds(lambda: detect_peaks(separated.resolved, noise, parameters)),
        seconds(scikit_image, 3),
    )

    days = np.repeat(PAPER_SIZED.days, 3).astype(float)
    volumes = 100 * np.exp(-np.outer(rng.lognormal(-3, 0.8, 5000), days)) * rng.normal(1, 0.05, (5000, len(days)))
    report(
        "5,000 first-order fits, a loop over curve_fit",
        seconds(lambda: fit_first_order(days, volumes)),
        seconds(
            lambda: [curve_fit(lambda t, m, k: m * np.exp(-k * t), days, row, (row[0], 0.05)) for row in volumes], 2
        ),
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
