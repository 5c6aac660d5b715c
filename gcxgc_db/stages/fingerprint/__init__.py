"""The sample-by-feature table."""
