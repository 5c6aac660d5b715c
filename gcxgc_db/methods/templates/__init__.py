"""Finding a template's peaks in a run (after Stilo et al., J. Agric. Food Chem. 2019, 67, 5289)."""
