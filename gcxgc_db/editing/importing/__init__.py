"""Bringing a study's files into the archive."""
