"""Source comparison."""
