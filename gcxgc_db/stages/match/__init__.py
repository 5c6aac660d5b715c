"""Retention indices, and naming peaks from templates."""
