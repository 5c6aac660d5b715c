"""Screening half-lives against the thresholds for persistence."""
