"""Finding, outlining and measuring the peaks of one run."""
