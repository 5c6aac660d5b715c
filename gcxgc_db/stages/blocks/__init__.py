"""Mass by chemical family and carbon number, and how fast each such block goes."""
