"""Following constituents from run to run."""
