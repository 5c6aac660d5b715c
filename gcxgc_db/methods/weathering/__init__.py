"""Weathering of an oil from single-ion traces (Kubicek et al., Peak-cognizant signal processing of raw signals)."""
