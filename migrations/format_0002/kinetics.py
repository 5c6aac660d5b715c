"""The tables of kinetic fits: 95% intervals, grades, and the model of a lag or a second phase."""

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
