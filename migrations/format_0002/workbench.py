"""The decisions that split a constituent, or leave out one of its measurements."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    with op.batch_alter_table("decision") as decision:
        decision.add_column(sa.Column("new_constituent_id", sa.Integer()))
        decision.add_column(sa.Column("cut_rt1_min", sa.Double()))
        decision.add_column(sa.Column("cut_rt2_s", sa.Double()))
        decision.drop_constraint(op.f("ck_decision_action"), type_="check")
        decision.create_check_constraint(
            op.f("ck_decision_action"),
            "action IN ('exclude', 'accept', 'reject', 'name', 'merge', 'annotate', 'split', 'omit')",
        )
