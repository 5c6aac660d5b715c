"""From volumes to amounts."""
