"""Learning which constituents a study holds, from the signals of several runs at once."""
