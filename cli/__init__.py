"""The `gcxgc` command: parse, call `Archive`, print."""
