"""Calibration and amounts."""
