"""The tables of the atlas and its measurements."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    op.add_column("group_member", sa.Column("volume_sd", sa.Double(), nullable=True))
    op.add_column("group_member", sa.Column("lent_volume", sa.Double(), nullable=True))
    op.add_column("corrected_standard", sa.Column("volume", sa.Double(), nullable=True))
    with op.batch_alter_table("peak_group") as table:
        big_integer = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
        table.add_column(sa.Column("measured_group_id", big_integer, nullable=True))
        table.create_foreign_key(
            op.f("fk_peak_group_measured_group_id"), "peak_group", ["measured_group_id"], ["id"], ondelete="CASCADE"
        )
    op.create_index(op.f("ix_peak_group_measured_group_id"), "peak_group", ["measured_group_id"])
    op.create_index(op.f("ix_merged_part_constituent_id"), "merged_part", ["constituent_id"])
    op.create_table(
        "atlas_run",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("is_fitted", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_atlas_run_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_atlas_run_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "run_id", name=op.f("pk_atlas_run")),
    )
    op.create_index(op.f("ix_atlas_run_run_id"), "atlas_run", ["run_id"])
    op.create_table(
        "atlas_fit",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("n_peaks", sa.Integer(), nullable=False),
        sa.Column("n_unexpected", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_atlas_fit_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_atlas_fit")),
    )
