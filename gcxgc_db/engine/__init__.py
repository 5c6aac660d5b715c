"""The step engine: planning what a study needs, running what the archive lacks, and recording analyses."""
