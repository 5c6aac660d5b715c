"""Finding standards, and choosing each peak's identity from the evidence."""
