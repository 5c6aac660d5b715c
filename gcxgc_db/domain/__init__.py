"""The plain values that readers, methods and storage hand to each other."""
