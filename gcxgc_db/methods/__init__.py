"""The science: arrays and parameters in, arrays and diagnostics out. Nothing here knows of files or databases."""
