"""The parts of migration 0002, one per subject."""
