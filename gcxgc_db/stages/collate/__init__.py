"""Putting the measurements of all runs side by side, corrected and under lasting numbers."""
