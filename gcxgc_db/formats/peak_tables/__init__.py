"""Vendors' peak tables: any table with a retention time and a volume, also within a report or a longer export."""

from .features import FeatureTableError
from .reading import VendorPeaks, read_peak_table
from .recognising import is_peak_table
from .times import ANY_PERIOD

__all__ = ["ANY_PERIOD", "FeatureTableError", "VendorPeaks", "is_peak_table", "read_peak_table"]
