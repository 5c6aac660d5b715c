"""The tables of alignment and templates."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    op.add_column("group_member", sa.Column("certainty", sa.Double(), nullable=True))
    with op.batch_alter_table("alignment") as table:
        table.drop_constraint(op.f("ck_alignment_route"), type_="check")
        table.create_check_constraint(
            op.f("ck_alignment_route"), "route IN ('reference', 'direct', 'chain', 'given', 'assumed')"
        )
