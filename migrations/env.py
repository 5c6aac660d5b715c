"""Runs migrations inside the transaction that `storage.schema` opened."""

from alembic import context

from gcxgc_db.models import Base
from gcxgc_db.storage.schema import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    version_table=VERSION_TABLE,
    transactional_ddl=True,
)
context.run_migrations()
