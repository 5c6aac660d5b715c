"""Weathering in 1D GC-MS."""
