"""The tables of detected peaks and artefacts."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    op.create_table(
        "artefact",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.Column("apex_s", sa.Double(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("height", sa.Double(), nullable=False),
        sa.Column("volume", sa.Double(), nullable=False),
        sa.Column("course", sa.LargeBinary(), nullable=True),
        sa.Column("cross_section", sa.LargeBinary(), nullable=True),
        sa.CheckConstraint("kind IN ('bleed', 'streak', 'solvent', 'spike')", name=op.f("ck_artefact_kind")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_artefact_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_artefact")),
    )
    op.create_index(op.f("ix_artefact_step_id"), "artefact", ["step_id"], unique=False)
