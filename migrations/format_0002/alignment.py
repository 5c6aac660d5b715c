"""The tables of alignment and templates."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    op.add_column("group_member", sa.Column("certainty", sa.Double(), nullable=True))
