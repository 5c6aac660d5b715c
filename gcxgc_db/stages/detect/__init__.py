"""Baseline correction and peak detection."""
