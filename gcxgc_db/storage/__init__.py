"""The database itself: connections, schema, views, blobs, and results to and from arrays."""
