"""Recognising what is no constituent: spikes, the solvent, and lines of bleed and streaks."""
