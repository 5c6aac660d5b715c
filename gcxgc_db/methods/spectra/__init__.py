"""Mass spectra: extracting them, comparing them, and naming peaks by them."""
