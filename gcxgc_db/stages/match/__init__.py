"""Naming peaks from templates."""
