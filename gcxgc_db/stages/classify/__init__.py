"""Compound classes and library search."""
