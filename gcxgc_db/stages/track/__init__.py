"""Following constituents through the runs."""
