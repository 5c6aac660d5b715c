"""The plots that users ask for. Each reads an archive, hands what it read to `figures`, and returns the figure."""
