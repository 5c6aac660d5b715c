"""One reader or writer per file format: a path on one side, plain values on the other."""
