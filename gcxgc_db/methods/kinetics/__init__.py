"""Degradation kinetics."""
