"""Hydrocarbon blocks, and their carbon numbers."""
