"""Mass balance."""
