"""Source comparison by peak topography maps (Ghasemi Damavandi et al., Chem. Cent. J. 2016, 10, 75)."""
