"""Estimates of spread that outliers do not move."""

# The standard deviation of a normal law, in median absolute deviations.
SD_PER_MAD = 1.4826
