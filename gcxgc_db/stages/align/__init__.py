"""Alignment to the reference run."""
