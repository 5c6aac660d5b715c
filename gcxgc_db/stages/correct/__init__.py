"""Evaporation correction and normalisation."""
