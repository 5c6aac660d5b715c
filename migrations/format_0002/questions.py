"""The tables of contrasts, blocks, persistence and calibration."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    _calibration()


def _calibration() -> None:
    for name in ("batch", "form", "lod_from"):
        op.add_column("calibration", sa.Column(name, sa.Text(), nullable=True))
    for name in ("error_percent", "lod", "loq"):
        op.add_column("calibration", sa.Column(name, sa.Double(), nullable=True))
    op.add_column("calibration", sa.Column("coefficients", sa.JSON(none_as_null=True), nullable=True))
    op.execute("UPDATE calibration SET form = 'linear'")
    with op.batch_alter_table("calibration") as table:
        table.alter_column("form", existing_type=sa.Text(), nullable=False)
        table.drop_constraint(op.f("uq_calibration_step_id_setup_id_compound_id"), type_="unique")
        table.create_unique_constraint(
            op.f("uq_calibration_step_id_setup_id_compound_id_batch"), ["step_id", "setup_id", "compound_id", "batch"]
        )
    op.create_table(
        "internal_standard_check",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("setup_id", sa.Integer(), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=False),
        sa.Column("n_runs", sa.Integer(), nullable=False),
        sa.Column("n_found", sa.Integer(), nullable=False),
        sa.Column("rsd_percent", sa.Double(), nullable=True),
        sa.Column("is_stable", sa.Boolean(), nullable=False),
        sa.Column("is_dropped", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_internal_standard_check_compound_id")),
        sa.ForeignKeyConstraint(["setup_id"], ["setup.id"], name=op.f("fk_internal_standard_check_setup_id")),
        sa.ForeignKeyConstraint(
            ["step_id"], ["step.id"], name=op.f("fk_internal_standard_check_step_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("step_id", "setup_id", "compound_id", name=op.f("pk_internal_standard_check")),
    )
    op.create_index(
        op.f("ix_internal_standard_check_compound_id"), "internal_standard_check", ["compound_id"], unique=False
    )
    op.create_index(op.f("ix_internal_standard_check_setup_id"), "internal_standard_check", ["setup_id"], unique=False)
