"""Untargeted and targeted fingerprinting (Stilo et al., J. Agric. Food Chem. 2019, 67, 5289)."""
