"""Kinetic fits."""
