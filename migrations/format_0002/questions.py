"""The tables of contrasts, blocks, persistence and calibration."""

import sqlalchemy as sa
from alembic import op


def upgrade() -> None:
    _calibration()
    _contrasts()
    _blocks()
    _persistence()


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


def _contrasts() -> None:
    op.create_table(
        "contrast",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("contrast", sa.Text(), nullable=False),
        sa.Column("test", sa.Text(), nullable=False),
        sa.Column("within_column", sa.Text(), nullable=True),
        sa.Column("n_levels", sa.Integer(), nullable=False),
        sa.Column("n_samples", sa.Integer(), nullable=False),
        sa.Column("n_blanks", sa.Integer(), nullable=False),
        sa.Column("normalised_to", sa.Text(), nullable=False),
        sa.Column("max_q", sa.Double(), nullable=False),
        sa.CheckConstraint("test IN ('groups', 'trend')", name=op.f("ck_contrast_test")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_contrast_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "contrast", name=op.f("pk_contrast")),
    )
    op.create_table(
        "contrast_effect",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("contrast", sa.Text(), nullable=False),
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("reported_name", sa.Text(), nullable=True),
        sa.Column("f_ratio", sa.Double(), nullable=True),
        sa.Column("p_value", sa.Double(), nullable=True),
        sa.Column("q_value", sa.Double(), nullable=True),
        sa.Column("is_hit", sa.Boolean(), nullable=False),
        sa.Column("fold_change", sa.Double(), nullable=True),
        sa.Column("fold_low", sa.Double(), nullable=True),
        sa.Column("fold_high", sa.Double(), nullable=True),
        sa.Column("fold_of", sa.Text(), nullable=True),
        sa.Column("fold_over", sa.Text(), nullable=True),
        sa.Column("is_bound", sa.Boolean(), nullable=False),
        sa.Column("n_detected", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["group_id"], ["peak_group.id"], name=op.f("fk_contrast_effect_group_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_contrast_effect_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "contrast", "group_id", name=op.f("pk_contrast_effect")),
    )
    op.create_index(op.f("ix_contrast_effect_group_id"), "contrast_effect", ["group_id"], unique=False)
    op.create_table(
        "contrast_mean",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("contrast", sa.Text(), nullable=False),
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("level", sa.Text(), nullable=False),
        sa.Column("mean_volume", sa.Double(), nullable=True),
        sa.Column("n_samples", sa.Integer(), nullable=False),
        sa.Column("n_detected", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["group_id"], ["peak_group.id"], name=op.f("fk_contrast_mean_group_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_contrast_mean_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "contrast", "group_id", "level", name=op.f("pk_contrast_mean")),
    )
    op.create_index(op.f("ix_contrast_mean_group_id"), "contrast_mean", ["group_id"], unique=False)


def _blocks() -> None:
    op.add_column("kinetic_fit", sa.Column("family_carbon_number", sa.Integer(), nullable=True))
    op.create_table(
        "block",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("family", sa.Text(), nullable=True),
        sa.Column("carbon_number", sa.Integer(), nullable=True),
        sa.Column("carbon_basis", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_block_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_block")),
    )
    op.create_index(op.f("ix_block_step_id"), "block", ["step_id"], unique=False)
    op.create_table(
        "block_mass",
        sa.Column("block_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("volume", sa.Double(), nullable=False),
        sa.Column("mass_percent", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["block_id"], ["block.id"], name=op.f("fk_block_mass_block_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_block_mass_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("block_id", "run_id", name=op.f("pk_block_mass")),
    )
    op.create_index(op.f("ix_block_mass_run_id"), "block_mass", ["run_id"], unique=False)
    op.create_table(
        "block_fit",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("block_id", sa.Integer(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("mass_percent", sa.Double(), nullable=True),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("dt50_days", sa.Double(), nullable=True),
        sa.Column("dt90_days", sa.Double(), nullable=True),
        sa.Column("ci_low_days", sa.Double(), nullable=True),
        sa.Column("ci_high_days", sa.Double(), nullable=True),
        sa.Column("ci95_low_days", sa.Double(), nullable=True),
        sa.Column("ci95_high_days", sa.Double(), nullable=True),
        sa.Column("reported", sa.Text(), nullable=True),
        sa.Column("chi2_error_percent", sa.Double(), nullable=True),
        sa.Column("n_values", sa.Integer(), nullable=False),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("abiotic_loss_percent", sa.Double(), nullable=True),
        sa.Column("is_abiotic", sa.Boolean(), nullable=False),
        sa.Column("alternative_model", sa.Text(), nullable=True),
        sa.Column("alternative_dt50_days", sa.Double(), nullable=True),
        sa.Column("alternative_dt90_days", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["block_id"], ["block.id"], name=op.f("fk_block_fit_block_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_block_fit_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_block_fit")),
    )
    op.create_index(op.f("ix_block_fit_block_id"), "block_fit", ["block_id"], unique=False)
    op.create_index(op.f("ix_block_fit_step_id"), "block_fit", ["step_id"], unique=False)


def _persistence() -> None:
    op.create_table(
        "persistence_series",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("compartment", sa.Text(), nullable=False),
        sa.Column("temperature_c", sa.Double(), nullable=False),
        sa.Column("factor_to_12c", sa.Double(), nullable=False),
        sa.Column("p_days", sa.Double(), nullable=False),
        sa.Column("vp_days", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["step_id"], ["step.id"], name=op.f("fk_persistence_series_step_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_persistence_series")),
    )
    op.create_index(op.f("ix_persistence_series_step_id"), "persistence_series", ["step_id"], unique=False)
    op.create_table(
        "constituent_verdict",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("fit_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("is_pah", sa.Boolean(), nullable=False),
        sa.Column("test_id", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("reported_12c", sa.Text(), nullable=True),
        sa.Column("verdict_12c", sa.Text(), nullable=False),
        sa.Column("reason_12c", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["fit_id"], ["kinetic_fit.id"], name=op.f("fk_constituent_verdict_fit_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["step_id"], ["step.id"], name=op.f("fk_constituent_verdict_step_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["test_id"], ["persistence_series.id"], name=op.f("fk_constituent_verdict_test_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("step_id", "fit_id", name=op.f("pk_constituent_verdict")),
    )
    op.create_index(op.f("ix_constituent_verdict_fit_id"), "constituent_verdict", ["fit_id"], unique=False)
    op.create_index(op.f("ix_constituent_verdict_test_id"), "constituent_verdict", ["test_id"], unique=False)
    op.create_table(
        "block_verdict",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("fit_id", sa.Integer(), nullable=False),
        sa.Column("test_id", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("reported_12c", sa.Text(), nullable=True),
        sa.Column("verdict_12c", sa.Text(), nullable=False),
        sa.Column("reason_12c", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["fit_id"], ["block_fit.id"], name=op.f("fk_block_verdict_fit_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_block_verdict_step_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["test_id"], ["persistence_series.id"], name=op.f("fk_block_verdict_test_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("step_id", "fit_id", name=op.f("pk_block_verdict")),
    )
    op.create_index(op.f("ix_block_verdict_fit_id"), "block_verdict", ["fit_id"], unique=False)
    op.create_index(op.f("ix_block_verdict_test_id"), "block_verdict", ["test_id"], unique=False)
    op.create_table(
        "verdict_share",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("test_id", sa.Integer(), nullable=False),
        sa.Column("part", sa.Text(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("verdict_order", sa.Integer(), nullable=False),
        sa.Column("n_judged", sa.Integer(), nullable=True),
        sa.Column("mass_percent", sa.Double(), nullable=True),
        sa.Column("n_judged_12c", sa.Integer(), nullable=True),
        sa.Column("mass_percent_12c", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_verdict_share_step_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["test_id"], ["persistence_series.id"], name=op.f("fk_verdict_share_test_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("step_id", "test_id", "part", "verdict", name=op.f("pk_verdict_share")),
    )
    op.create_index(op.f("ix_verdict_share_test_id"), "verdict_share", ["test_id"], unique=False)
