"""Learning from the signals of a study which constituents it holds, and measuring them in each run."""
