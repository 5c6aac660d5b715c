"""Naming and merging the constituents, over measurements that it does not copy."""
