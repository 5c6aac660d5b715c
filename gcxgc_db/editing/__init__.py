"""Changing what users declared: importing, correcting, deciding and removing."""
