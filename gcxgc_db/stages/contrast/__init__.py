"""Which constituents differ between groups of samples, or change along a column of the sample sheet."""
