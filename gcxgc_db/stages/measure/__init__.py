"""Fitting the atlas to each run."""
