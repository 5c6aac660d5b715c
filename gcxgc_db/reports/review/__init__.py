"""What an analyst needs to check a constituent: which to look at first, and the evidence for each."""
