"""Alembic migrations. They never import today's models, so each stays valid for the archives of its time."""
