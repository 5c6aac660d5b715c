"""One module per topic. Each lists its commands in `COMMANDS`, and imports nothing heavy until one runs."""
