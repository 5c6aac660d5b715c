"""The tables of kinetic fits: 95% intervals, grades, the model of a lag or a second phase, and what a fit rests on."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    for table in ("kinetic_fit", "rival_fit", "mass_fit"):
        op.add_column(table, sa.Column("ci95_low_days", sa.Double()))
        op.add_column(table, sa.Column("ci95_high_days", sa.Double()))
    op.add_column("kinetic_fit", sa.Column("grade", sa.Text()))
    op.add_column("kinetic_fit", sa.Column("grade_reason", sa.Text()))
    op.add_column("kinetic_fit", sa.Column("alternative_model", sa.Text()))
    op.add_column("kinetic_fit", sa.Column("alternative_dt50_days", sa.Double()))
    op.create_table(
        "fit_basis",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_fit_basis_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_fit_basis")),
    )
