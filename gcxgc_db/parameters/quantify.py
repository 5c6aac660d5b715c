"""Parameters of the quantify stage."""

from typing import Literal

from pydantic import Field, PositiveFloat

from .base import Parameters, Span

Weighting = Literal["none", "1/x", "1/x2"]


class QuantifyParameters(Parameters):
    """Calibration and amounts."""

    amount_unit: str = "ng"
    """The unit of every amount in the sample sheet and the standards file."""
    curve: Literal["auto", "linear", "power", "quadratic", "interpolated"] = "auto"
    """The form of the curves. `auto` takes the simplest that gives the levels back. A standard to which the form
    that is asked for cannot be fitted gets a line."""
    curve_tolerance_percent: PositiveFloat = 10
    """How far a level may lie off a curve before `auto` tries a more flexible form."""
    weighting: Weighting = "1/x"
    """Weights of the calibration points. Without any, the highest levels decide the intercept."""
    through_origin: bool = False
    """Fit lines and quadratics without an intercept."""
    min_r: float = Field(0.97, ge=0, le=1)
    """A straight line with a lower Pearson correlation is flagged as poor."""
    check_tolerance_percent: PositiveFloat = 20
    """How far a check standard may lie off its curve. A curve with a level further off is flagged as poor."""
    max_internal_rsd_percent: PositiveFloat = 30
    """An internal standard that varies more against the others, within a batch's calibration runs, is dropped."""
    estimate_unclassified: bool = True
    """Give a peak without a class the amount by the nearest standard of all, flagged `no class`."""
    recovery_percent: Span = (50, 150)
    """Recoveries outside this span are flagged. They are still corrected for."""
    unmix: bool = True
    """Share out the volumes of overlapping peaks by their spectra. It needs raw MS files."""
    min_purity: float = Field(0.95, ge=0, le=1)
    """A peak of lower spectral purity is flagged as overlapped, since its volume may hold some of a neighbour's."""
    blank_window_rt1_min: PositiveFloat = 0.15
    """How far apart the same compound may lie in a sample and a blank, in the first dimension."""
    blank_window_rt2_s: PositiveFloat = 0.1
    """The same in the second dimension."""
    families: dict[str, tuple[str, ...]] = Field(
        default={
            "alkylbenzene": tuple(f"C{carbons}-benzene" for carbons in range(1, 7)),
            "PAH": tuple(f"{rings}-ring-PAH" for rings in range(2, 6)),
        }
    )
    """Classes that may borrow each other's standards. Any other class is a family of its own."""
    ignored_classes: tuple[str, ...] = ("column-bleed",)
    """Classes that are no part of a sample, and so have neither amounts nor a share of its composition."""

    def family_of(self, compound_class: str | None) -> str | None:
        """The family of a class, in whatever case it is written."""
        if compound_class is None:
            return None
        for family, members in self.families.items():
            if compound_class.casefold() in (name.casefold() for name in (family, *members)):
                return family
        return compound_class.casefold()
