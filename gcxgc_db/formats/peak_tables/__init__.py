"""Vendors' peak tables: GC Image, ChromaTOF, and any other with a retention time and a volume."""

from .reading import VendorPeaks, is_peak_table, read_peak_table

__all__ = ["VendorPeaks", "is_peak_table", "read_peak_table"]
