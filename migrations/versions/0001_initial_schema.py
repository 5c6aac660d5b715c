"""Initial schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "blob",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("n_bytes", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", name=op.f("pk_blob")),
    )
    op.create_table(
        "compound",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_compound")),
        sa.UniqueConstraint("name", name=op.f("uq_compound_name")),
    )
    op.create_table(
        "rule_set",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("n_rules", sa.Integer(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_rule_set")),
        sa.UniqueConstraint("name", "version", name=op.f("uq_rule_set_name_version")),
    )
    op.create_table(
        "setup",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("detector", sa.Text(), nullable=False),
        sa.Column("modulation_period_s", sa.Double(), nullable=True),
        sa.Column("rate_hz", sa.Double(), nullable=True),
        sa.Column("phase_shift_s", sa.Double(), nullable=False),
        sa.Column("column1", sa.Text(), nullable=True),
        sa.Column("column2", sa.Text(), nullable=True),
        sa.Column("notes", sa.Text(), nullable=True),
        sa.CheckConstraint("modulation_period_s > 0", name=op.f("ck_setup_modulation_period_s")),
        sa.CheckConstraint("rate_hz > 0", name=op.f("ck_setup_rate_hz")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_setup")),
        sa.UniqueConstraint("name", name=op.f("uq_setup_name")),
    )
    op.create_table(
        "study",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("method", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("reference", sa.Text(), nullable=True),
        sa.Column("positions_in", sa.Text(), nullable=True),
        sa.Column("last_analysis", sa.Integer(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_study")),
        sa.UniqueConstraint("name", name=op.f("uq_study_name")),
    )
    op.create_table(
        "template",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("modulation_period_s", sa.Double(), nullable=True),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_template")),
        sa.UniqueConstraint("name", "version", name=op.f("uq_template_name_version")),
    )
    op.create_table(
        "attachment",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("blob_sha256", sa.Text(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["blob_sha256"], ["blob.sha256"], name=op.f("fk_attachment_blob_sha256")),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_attachment_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study_id", "sha256", name=op.f("pk_attachment")),
    )
    op.create_index(op.f("ix_attachment_blob_sha256"), "attachment", ["blob_sha256"], unique=False)
    op.create_table(
        "constituent",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_constituent_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study_id", "number", name=op.f("pk_constituent")),
    )
    op.create_table(
        "edit",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=True),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("field", sa.Text(), nullable=False),
        sa.Column("old_value", sa.Text(), nullable=True),
        sa.Column("new_value", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_edit_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_edit")),
    )
    op.create_index(op.f("ix_edit_study_id"), "edit", ["study_id"], unique=False)
    op.create_table(
        "sample",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("day", sa.Double(), nullable=True),
        sa.Column("replicate", sa.Text(), nullable=True),
        sa.Column("collected", sa.DateTime(), nullable=True),
        sa.Column("extra", sa.JSON(none_as_null=True), nullable=False),
        sa.CheckConstraint("kind IN ('sample', 'sterile', 'blank', 'standard')", name=op.f("ck_sample_kind")),
        sa.CheckConstraint("day >= 0", name=op.f("ck_sample_day")),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_sample_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_sample")),
        sa.UniqueConstraint("study_id", "name", name=op.f("uq_sample_study_id_name")),
    )
    op.create_table(
        "standard",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("ratio", sa.Double(), nullable=True),
        sa.Column("extra", sa.JSON(none_as_null=True), nullable=False),
        sa.CheckConstraint("role IN ('evaporation', 'marker', 'internal', 'identity')", name=op.f("ck_standard_role")),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_standard_compound_id")),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_standard_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_standard")),
        sa.UniqueConstraint("study_id", "compound_id", name=op.f("uq_standard_study_id_compound_id")),
    )
    op.create_index(op.f("ix_standard_compound_id"), "standard", ["compound_id"], unique=False)
    op.create_table(
        "template_peak",
        sa.Column("template_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=True),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("rt1_min", sa.Double(), nullable=True),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("retention_index", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("width1_min", sa.Double(), nullable=True),
        sa.Column("width2_s", sa.Double(), nullable=True),
        sa.Column("qualifiers", sa.Text(), nullable=True),
        sa.Column("spectrum", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_template_peak_compound_id")),
        sa.ForeignKeyConstraint(
            ["template_id"], ["template.id"], name=op.f("fk_template_peak_template_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("template_id", "number", name=op.f("pk_template_peak")),
    )
    op.create_index(op.f("ix_template_peak_compound_id"), "template_peak", ["compound_id"], unique=False)
    op.create_table(
        "template_region",
        sa.Column("template_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("corners", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["template_id"], ["template.id"], name=op.f("fk_template_region_template_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("template_id", "number", name=op.f("pk_template_region")),
    )
    op.create_table(
        "run",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("sample_id", sa.Integer(), nullable=False),
        sa.Column("setup_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("is_bridge", sa.Boolean(), nullable=False),
        sa.Column("acquired", sa.DateTime(), nullable=True),
        sa.Column("modulation_period_s", sa.Double(), nullable=True),
        sa.Column("phase_shift_s", sa.Double(), nullable=True),
        sa.Column("extra", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.CheckConstraint("modulation_period_s > 0", name=op.f("ck_run_modulation_period_s")),
        sa.ForeignKeyConstraint(["sample_id"], ["sample.id"], name=op.f("fk_run_sample_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["setup_id"], ["setup.id"], name=op.f("fk_run_setup_id")),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_run_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_run")),
        sa.UniqueConstraint("study_id", "name", name=op.f("uq_run_study_id_name")),
    )
    op.create_index(op.f("ix_run_sample_id"), "run", ["sample_id"], unique=False)
    op.create_index(op.f("ix_run_setup_id"), "run", ["setup_id"], unique=False)
    op.create_table(
        "analysis",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("is_current", sa.Boolean(), nullable=False),
        sa.Column("content_hash", sa.Text(), nullable=False),
        sa.Column("n_steps", sa.Integer(), nullable=False),
        sa.Column("reference_run_id", sa.Integer(), nullable=False),
        sa.Column("positions_run_id", sa.Integer(), nullable=False),
        sa.Column("method", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("overrides", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(
            ["positions_run_id"], ["run.id"], name=op.f("fk_analysis_positions_run_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["reference_run_id"], ["run.id"], name=op.f("fk_analysis_reference_run_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_analysis_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_analysis")),
        sa.UniqueConstraint("study_id", "number", name=op.f("uq_analysis_study_id_number")),
    )
    op.create_index(
        "ix_analysis_current",
        "analysis",
        ["study_id"],
        unique=True,
        sqlite_where=sa.text("is_current"),
        postgresql_where=sa.text("is_current"),
    )
    op.create_index(op.f("ix_analysis_positions_run_id"), "analysis", ["positions_run_id"], unique=False)
    op.create_index(op.f("ix_analysis_reference_run_id"), "analysis", ["reference_run_id"], unique=False)
    op.create_table(
        "chromatogram",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("n_points", sa.BigInteger(), nullable=False),
        sa.Column("n_ions", sa.BigInteger(), nullable=False),
        sa.Column("total_signal", sa.Double(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("end_s", sa.Double(), nullable=False),
        sa.Column("interval_s", sa.Double(), nullable=False),
        sa.Column("timed_by", sa.Text(), nullable=False),
        sa.Column("file_metadata", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("source_file", sa.Text(), nullable=False),
        sa.Column("source_sha256", sa.Text(), nullable=False),
        sa.Column("source_bytes", sa.BigInteger(), nullable=False),
        sa.CheckConstraint("timed_by IN ('file', 'rate', 'period')", name=op.f("ck_chromatogram_timed_by")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_chromatogram_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_chromatogram")),
        sa.UniqueConstraint("run_id", "channel", name=op.f("uq_chromatogram_run_id_channel")),
    )
    op.create_index(op.f("ix_chromatogram_source_sha256"), "chromatogram", ["source_sha256"], unique=False)
    op.create_table(
        "constituent_anchor",
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("constituent_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_constituent_anchor_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["study_id", "constituent_id"],
            ["constituent.study_id", "constituent.number"],
            name=op.f("fk_constituent_anchor_study_id_constituent_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["study_id"], ["study.id"], name=op.f("fk_constituent_anchor_study_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", "constituent_id", "run_id", name=op.f("pk_constituent_anchor")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_constituent_anchor_run_id"), "constituent_anchor", ["run_id"], unique=False)
    op.create_table(
        "decision",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("constituent_id", sa.Integer(), nullable=True),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=True),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("other_constituent_id", sa.Integer(), nullable=True),
        sa.Column("other_run_id", sa.Integer(), nullable=True),
        sa.Column("other_rt1_min", sa.Double(), nullable=True),
        sa.Column("other_rt2_s", sa.Double(), nullable=True),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("value", sa.Text(), nullable=True),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("withdrawn_by", sa.Text(), nullable=True),
        sa.Column("withdrawn_at", sa.DateTime(), nullable=True),
        sa.Column("withdrawn_reason", sa.Text(), nullable=True),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.CheckConstraint(
            "action IN ('exclude', 'accept', 'reject', 'name', 'merge', 'annotate')", name=op.f("ck_decision_action")
        ),
        sa.ForeignKeyConstraint(
            ["other_run_id"], ["run.id"], name=op.f("fk_decision_other_run_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_decision_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_decision_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_decision")),
        sa.UniqueConstraint("study_id", "number", name=op.f("uq_decision_study_id_number")),
    )
    op.create_index(op.f("ix_decision_other_run_id"), "decision", ["other_run_id"], unique=False)
    op.create_index(op.f("ix_decision_run_id"), "decision", ["run_id"], unique=False)
    op.create_table(
        "step",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=True),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("input_hash", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("parameters", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("inputs", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("row_counts", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_step_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["study_id"], ["study.id"], name=op.f("fk_step_study_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_step")),
        sa.UniqueConstraint("study_id", "input_hash", name=op.f("uq_step_study_id_input_hash")),
    )
    op.create_index(op.f("ix_step_run_id"), "step", ["run_id"], unique=False)
    op.create_table(
        "alignment",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("target_run_id", sa.Integer(), nullable=False),
        sa.Column("via_run_id", sa.Integer(), nullable=True),
        sa.Column("route", sa.Text(), nullable=False),
        sa.Column("is_aligned", sa.Boolean(), nullable=False),
        sa.Column("transform", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("transform_kind", sa.Text(), nullable=True),
        sa.Column("n_anchors", sa.Integer(), nullable=False),
        sa.Column("share_matched", sa.Double(), nullable=True),
        sa.Column("coverage", sa.Double(), nullable=True),
        sa.Column("log10_odds", sa.Double(), nullable=True),
        sa.Column("before_rt1_min", sa.Double(), nullable=True),
        sa.Column("before_rt2_s", sa.Double(), nullable=True),
        sa.Column("after_rt1_min", sa.Double(), nullable=True),
        sa.Column("after_rt2_s", sa.Double(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.CheckConstraint("route IN ('reference', 'direct', 'chain', 'given')", name=op.f("ck_alignment_route")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_alignment_step_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["target_run_id"], ["run.id"], name=op.f("fk_alignment_target_run_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["via_run_id"], ["run.id"], name=op.f("fk_alignment_via_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_alignment")),
    )
    op.create_index(op.f("ix_alignment_target_run_id"), "alignment", ["target_run_id"], unique=False)
    op.create_index(op.f("ix_alignment_via_run_id"), "alignment", ["via_run_id"], unique=False)
    op.create_table(
        "analysis_run",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("day", sa.Double(), nullable=True),
        sa.Column("replicate", sa.Text(), nullable=True),
        sa.Column("is_excluded", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["analysis.id"], name=op.f("fk_analysis_run_analysis_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_analysis_run_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("analysis_id", "run_id", name=op.f("pk_analysis_run")),
    )
    op.create_index(op.f("ix_analysis_run_run_id"), "analysis_run", ["run_id"], unique=False)
    op.create_table(
        "analysis_step",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["analysis.id"], name=op.f("fk_analysis_step_analysis_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_analysis_step_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_analysis_step_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("analysis_id", "step_id", name=op.f("pk_analysis_step")),
        sa.UniqueConstraint("analysis_id", "stage", "run_id", name=op.f("uq_analysis_step_analysis_id_stage_run_id")),
    )
    op.create_index(op.f("ix_analysis_step_run_id"), "analysis_step", ["run_id"], unique=False)
    op.create_index(op.f("ix_analysis_step_step_id"), "analysis_step", ["step_id"], unique=False)
    op.create_table(
        "anchor",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("target_rt1_min", sa.Double(), nullable=False),
        sa.Column("target_rt2_s", sa.Double(), nullable=True),
        sa.Column("residual_rt1_min", sa.Double(), nullable=True),
        sa.Column("residual_rt2_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_anchor_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "number", name=op.f("pk_anchor")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "calibration",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("setup_id", sa.Integer(), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=False),
        sa.Column("internal_standard_id", sa.Integer(), nullable=True),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("family", sa.Text(), nullable=True),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("slope", sa.Double(), nullable=False),
        sa.Column("intercept", sa.Double(), nullable=False),
        sa.Column("r", sa.Double(), nullable=True),
        sa.Column("n_levels", sa.Integer(), nullable=False),
        sa.Column("min_amount", sa.Double(), nullable=False),
        sa.Column("max_amount", sa.Double(), nullable=False),
        sa.Column("amount_unit", sa.Text(), nullable=False),
        sa.Column("is_poor", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_calibration_compound_id")),
        sa.ForeignKeyConstraint(
            ["internal_standard_id"], ["compound.id"], name=op.f("fk_calibration_internal_standard_id")
        ),
        sa.ForeignKeyConstraint(["setup_id"], ["setup.id"], name=op.f("fk_calibration_setup_id")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_calibration_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_calibration")),
        sa.UniqueConstraint(
            "step_id", "setup_id", "compound_id", name=op.f("uq_calibration_step_id_setup_id_compound_id")
        ),
    )
    op.create_index(op.f("ix_calibration_compound_id"), "calibration", ["compound_id"], unique=False)
    op.create_index(op.f("ix_calibration_internal_standard_id"), "calibration", ["internal_standard_id"], unique=False)
    op.create_index(op.f("ix_calibration_setup_id"), "calibration", ["setup_id"], unique=False)
    op.create_table(
        "class_share",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("sample_id", sa.Integer(), nullable=False),
        sa.Column("compound_class", sa.Text(), nullable=False),
        sa.Column("n_peaks", sa.Double(), nullable=False),
        sa.Column("n_quantified", sa.Double(), nullable=False),
        sa.Column("n_flagged", sa.Double(), nullable=False),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("volume_percent", sa.Double(), nullable=True),
        sa.Column("amount", sa.Double(), nullable=True),
        sa.Column("amount_unit", sa.Text(), nullable=False),
        sa.Column("amount_percent", sa.Double(), nullable=True),
        sa.Column("concentration", sa.Double(), nullable=True),
        sa.Column("concentration_unit", sa.Text(), nullable=True),
        sa.Column("alkane_bin_amount", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["sample_id"], ["sample.id"], name=op.f("fk_class_share_sample_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_class_share_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "sample_id", "compound_class", name=op.f("pk_class_share")),
    )
    op.create_index(op.f("ix_class_share_sample_id"), "class_share", ["sample_id"], unique=False)
    op.create_table(
        "classification",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("rule_set_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["rule_set_id"], ["rule_set.id"], name=op.f("fk_classification_rule_set_id")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_classification_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_classification")),
    )
    op.create_index(op.f("ix_classification_rule_set_id"), "classification", ["rule_set_id"], unique=False)
    op.create_table(
        "compared_pair",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("reference_run_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=True),
        sa.Column("left_out_study", sa.Text(), nullable=True),
        sa.Column("reference_source", sa.Text(), nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("score", sa.Double(), nullable=True),
        sa.Column("pca_score", sa.Double(), nullable=True),
        sa.Column("n_nodes", sa.Integer(), nullable=True),
        sa.Column("n_similar", sa.Integer(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["reference_run_id"], ["run.id"], name=op.f("fk_compared_pair_reference_run_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_compared_pair_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_compared_pair_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_compared_pair")),
    )
    op.create_index(op.f("ix_compared_pair_reference_run_id"), "compared_pair", ["reference_run_id"], unique=False)
    op.create_index(op.f("ix_compared_pair_run_id"), "compared_pair", ["run_id"], unique=False)
    op.create_index(op.f("ix_compared_pair_step_id"), "compared_pair", ["step_id"], unique=False)
    op.create_table(
        "comparison",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("regions", sa.Text(), nullable=False),
        sa.Column("max_ratio", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_comparison_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_comparison")),
    )
    op.create_table(
        "correction",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("evaporation_k1", sa.Double(), nullable=True),
        sa.Column("evaporation_k2_per_min", sa.Double(), nullable=True),
        sa.Column("evaporation_misfit_percent", sa.Double(), nullable=True),
        sa.Column("extrapolated_before_min", sa.Double(), nullable=True),
        sa.Column("normalisation_factor", sa.Double(), nullable=True),
        sa.Column("normalised_to", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_correction_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_correction_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "run_id", name=op.f("pk_correction")),
    )
    op.create_index(op.f("ix_correction_run_id"), "correction", ["run_id"], unique=False)
    op.create_table(
        "ion_peak",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("mz", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("height", sa.Double(), nullable=False),
        sa.Column("volume", sa.Double(), nullable=False),
        sa.Column("snr_db", sa.Double(), nullable=False),
        sa.Column("is_valid", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_ion_peak_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_ion_peak")),
    )
    op.create_index(op.f("ix_ion_peak_step_id_mz"), "ion_peak", ["step_id", "mz"], unique=False)
    op.create_table(
        "ion_trace",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("mz", sa.Integer(), nullable=False),
        sa.Column("start_min", sa.Double(), nullable=False),
        sa.Column("end_min", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_ion_trace_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "mz", name=op.f("pk_ion_trace")),
    )
    op.create_table(
        "ladder_alkane",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("carbons", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("ladder_run_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["ladder_run_id"], ["run.id"], name=op.f("fk_ladder_alkane_ladder_run_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_ladder_alkane_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "carbons", name=op.f("pk_ladder_alkane")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_ladder_alkane_ladder_run_id"), "ladder_alkane", ["ladder_run_id"], unique=False)
    op.create_table(
        "marker_check",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("marker_id", sa.Integer(), nullable=False),
        sa.Column("against_id", sa.Integer(), nullable=False),
        sa.Column("n_runs", sa.Integer(), nullable=False),
        sa.Column("rsd_percent", sa.Double(), nullable=False),
        sa.Column("change_percent", sa.Double(), nullable=True),
        sa.Column("is_declining", sa.Boolean(), nullable=False),
        sa.Column("is_used", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["against_id"], ["compound.id"], name=op.f("fk_marker_check_against_id")),
        sa.ForeignKeyConstraint(["marker_id"], ["compound.id"], name=op.f("fk_marker_check_marker_id")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_marker_check_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_marker_check")),
    )
    op.create_index(op.f("ix_marker_check_against_id"), "marker_check", ["against_id"], unique=False)
    op.create_index(op.f("ix_marker_check_marker_id"), "marker_check", ["marker_id"], unique=False)
    op.create_index(op.f("ix_marker_check_step_id"), "marker_check", ["step_id"], unique=False)
    op.create_table(
        "mass_fit",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("part", sa.Text(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("initial_volume", sa.Double(), nullable=True),
        sa.Column("rate_per_day", sa.Double(), nullable=True),
        sa.Column("rate2_per_day", sa.Double(), nullable=True),
        sa.Column("fraction", sa.Double(), nullable=True),
        sa.Column("alpha", sa.Double(), nullable=True),
        sa.Column("beta_days", sa.Double(), nullable=True),
        sa.Column("break_days", sa.Double(), nullable=True),
        sa.Column("dt50_days", sa.Double(), nullable=True),
        sa.Column("dt90_days", sa.Double(), nullable=True),
        sa.Column("ci_low_days", sa.Double(), nullable=True),
        sa.Column("ci_high_days", sa.Double(), nullable=True),
        sa.Column("reported", sa.Text(), nullable=True),
        sa.Column("chi2_error_percent", sa.Double(), nullable=True),
        sa.Column("aic", sa.Double(), nullable=True),
        sa.Column("rms_residual", sa.Double(), nullable=True),
        sa.Column("n_values", sa.Integer(), nullable=False),
        sa.CheckConstraint("part IN ('total', 'tracked', 'untracked')", name=op.f("ck_mass_fit_part")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_mass_fit_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mass_fit")),
    )
    op.create_index(op.f("ix_mass_fit_step_id"), "mass_fit", ["step_id"], unique=False)
    op.create_table(
        "mass_profile",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("rt1_min", sa.LargeBinary(), nullable=False),
        sa.Column("volume", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint("basis IN ('signal', 'peaks')", name=op.f("ck_mass_profile_basis")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_mass_profile_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_mass_profile")),
    )
    op.create_table(
        "pca_component",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("response", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("explained_percent", sa.Double(), nullable=False),
        sa.CheckConstraint(
            "response IN ('volume', 'ratio_to_standards', 'percent_of_peaks', 'percent_of_template')",
            name=op.f("ck_pca_component_response"),
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_pca_component_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_pca_component")),
        sa.UniqueConstraint("step_id", "response", "number", name=op.f("uq_pca_component_step_id_response_number")),
    )
    op.create_table(
        "peak",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("height", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("width1_min", sa.Double(), nullable=True),
        sa.Column("width2_s", sa.Double(), nullable=True),
        sa.Column("snr", sa.Double(), nullable=True),
        sa.Column("vnr", sa.Double(), nullable=True),
        sa.Column("spectral_purity", sa.Double(), nullable=True),
        sa.Column("reported_name", sa.Text(), nullable=True),
        sa.Column("extra", sa.JSON(none_as_null=True), nullable=True),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_peak_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_peak")),
    )
    op.create_index(op.f("ix_peak_step_id_rt1_min"), "peak", ["step_id", "rt1_min"], unique=False)
    op.create_table(
        "peak_group",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Integer(), nullable=False),
        sa.Column("constituent_id", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("width1_min", sa.Double(), nullable=False),
        sa.Column("width2_s", sa.Double(), nullable=True),
        sa.Column("purity", sa.Double(), nullable=True),
        sa.Column("is_mixture", sa.Boolean(), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=True),
        sa.Column("compound_evidence", sa.Text(), nullable=True),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("class_evidence", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_peak_group_compound_id")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_peak_group_step_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["study_id", "constituent_id"],
            ["constituent.study_id", "constituent.number"],
            name=op.f("fk_peak_group_study_id_constituent_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_peak_group")),
        sa.UniqueConstraint("step_id", "constituent_id", name=op.f("uq_peak_group_step_id_constituent_id")),
    )
    op.create_index(op.f("ix_peak_group_compound_id"), "peak_group", ["compound_id"], unique=False)
    op.create_index(
        op.f("ix_peak_group_study_id_constituent_id"), "peak_group", ["study_id", "constituent_id"], unique=False
    )
    op.create_table(
        "peak_table",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("sheet", sa.Text(), nullable=True),
        sa.Column("has_spectra", sa.Boolean(), nullable=False),
        sa.Column("source_file", sa.Text(), nullable=False),
        sa.Column("source_sha256", sa.Text(), nullable=False),
        sa.Column("source_bytes", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_peak_table_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_peak_table_step_id")),
        sa.PrimaryKeyConstraint("run_id", name=op.f("pk_peak_table")),
    )
    op.create_index(op.f("ix_peak_table_source_sha256"), "peak_table", ["source_sha256"], unique=False)
    op.create_index(op.f("ix_peak_table_step_id"), "peak_table", ["step_id"], unique=False)
    op.create_table(
        "recovery",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=False),
        sa.Column("spiked_amount", sa.Double(), nullable=False),
        sa.Column("recovery_percent", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_recovery_compound_id")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_recovery_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_recovery_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "run_id", "compound_id", name=op.f("pk_recovery")),
    )
    op.create_index(op.f("ix_recovery_compound_id"), "recovery", ["compound_id"], unique=False)
    op.create_index(op.f("ix_recovery_run_id"), "recovery", ["run_id"], unique=False)
    op.create_table(
        "region_total",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("template_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("n_peaks", sa.Integer(), nullable=False),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_region_total_step_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["template_id", "number"],
            ["template_region.template_id", "template_region.number"],
            name=op.f("fk_region_total_template_id_number"),
        ),
        sa.ForeignKeyConstraint(["template_id"], ["template.id"], name=op.f("fk_region_total_template_id")),
        sa.PrimaryKeyConstraint("step_id", "template_id", "number", name=op.f("pk_region_total")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_region_total_template_id_number"), "region_total", ["template_id", "number"], unique=False)
    op.create_table(
        "run_mass",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("total_volume", sa.Double(), nullable=False),
        sa.Column("tracked_volume", sa.Double(), nullable=False),
        sa.Column("percent_per_volume", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_run_mass_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_run_mass_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "run_id", name=op.f("pk_run_mass")),
    )
    op.create_index(op.f("ix_run_mass_run_id"), "run_mass", ["run_id"], unique=False)
    op.create_table(
        "segment",
        sa.Column("chromatogram_id", sa.Integer(), nullable=False),
        sa.Column("content", sa.Text(), nullable=False),
        sa.Column("first_point", sa.BigInteger(), nullable=False),
        sa.Column("n_points", sa.Integer(), nullable=False),
        sa.Column("blob_sha256", sa.Text(), nullable=False),
        sa.CheckConstraint("content IN ('trace', 'ions')", name=op.f("ck_segment_content")),
        sa.ForeignKeyConstraint(["blob_sha256"], ["blob.sha256"], name=op.f("fk_segment_blob_sha256")),
        sa.ForeignKeyConstraint(
            ["chromatogram_id"], ["chromatogram.id"], name=op.f("fk_segment_chromatogram_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("chromatogram_id", "content", "first_point", name=op.f("pk_segment")),
    )
    op.create_index(op.f("ix_segment_blob_sha256"), "segment", ["blob_sha256"], unique=False)
    op.create_table(
        "step_blob",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("blob_sha256", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["blob_sha256"], ["blob.sha256"], name=op.f("fk_step_blob_blob_sha256")),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_step_blob_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "name", name=op.f("pk_step_blob")),
    )
    op.create_index(op.f("ix_step_blob_blob_sha256"), "step_blob", ["blob_sha256"], unique=False)
    op.create_table(
        "step_need",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("needed_step_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["needed_step_id"], ["step.id"], name=op.f("fk_step_need_needed_step_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_step_need_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "needed_step_id", name=op.f("pk_step_need")),
    )
    op.create_index(op.f("ix_step_need_needed_step_id"), "step_need", ["needed_step_id"], unique=False)
    op.create_table(
        "step_warning",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_step_warning_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_step_warning")),
    )
    op.create_index(op.f("ix_step_warning_step_id"), "step_warning", ["step_id"], unique=False)
    op.create_table(
        "template_fit",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("template_id", sa.Integer(), nullable=False),
        sa.Column("start", sa.Text(), nullable=True),
        sa.Column("n_peaks", sa.Integer(), nullable=False),
        sa.Column("n_matched", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_template_fit_step_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["template_id"], ["template.id"], name=op.f("fk_template_fit_template_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_template_fit")),
        sa.UniqueConstraint("step_id", "template_id", name=op.f("uq_template_fit_step_id_template_id")),
    )
    op.create_index(op.f("ix_template_fit_template_id"), "template_fit", ["template_id"], unique=False)
    op.create_table(
        "topography_map",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("period_s", sa.Double(), nullable=False),
        sa.Column("n_modulations", sa.Integer(), nullable=False),
        sa.Column("n_nodes", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_topography_map_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", name=op.f("pk_topography_map")),
    )
    op.create_table(
        "weathering_group",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("mz", sa.Integer(), nullable=False),
        sa.Column("ion_name", sa.Text(), nullable=True),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("is_in_source", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_weathering_group_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_weathering_group")),
    )
    op.create_index(op.f("ix_weathering_group_step_id"), "weathering_group", ["step_id"], unique=False)
    op.create_table(
        "aligned_peak",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_aligned_peak_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_aligned_peak_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "peak_id", name=op.f("pk_aligned_peak")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_aligned_peak_peak_id"), "aligned_peak", ["peak_id"], unique=False)
    op.create_table(
        "amount",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=True),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("calibration_id", sa.Integer(), nullable=True),
        sa.Column("quantified_by", sa.Text(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("injected_amount", sa.Double(), nullable=True),
        sa.Column("recovery_percent", sa.Double(), nullable=True),
        sa.Column("blank_amount", sa.Double(), nullable=True),
        sa.Column("amount", sa.Double(), nullable=True),
        sa.Column("concentration", sa.Double(), nullable=True),
        sa.Column("concentration_unit", sa.Text(), nullable=True),
        sa.Column("uncertainty_percent", sa.Double(), nullable=True),
        sa.Column("alkane_calibration_id", sa.Integer(), nullable=True),
        sa.Column("alkane_bin_amount", sa.Double(), nullable=True),
        sa.Column("alkane_bin_deviation_percent", sa.Double(), nullable=True),
        sa.Column("flags", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["alkane_calibration_id"],
            ["calibration.id"],
            name=op.f("fk_amount_alkane_calibration_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["calibration_id"], ["calibration.id"], name=op.f("fk_amount_calibration_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_amount_compound_id")),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_amount_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_amount_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "peak_id", name=op.f("pk_amount")),
    )
    op.create_index(op.f("ix_amount_alkane_calibration_id"), "amount", ["alkane_calibration_id"], unique=False)
    op.create_index(op.f("ix_amount_calibration_id"), "amount", ["calibration_id"], unique=False)
    op.create_index(op.f("ix_amount_compound_id"), "amount", ["compound_id"], unique=False)
    op.create_index(op.f("ix_amount_peak_id"), "amount", ["peak_id"], unique=False)
    op.create_table(
        "calibration_point",
        sa.Column("calibration_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("is_check", sa.Boolean(), nullable=False),
        sa.Column("nominal_amount", sa.Double(), nullable=False),
        sa.Column("area_ratio", sa.Double(), nullable=True),
        sa.Column("deviation_percent", sa.Double(), nullable=True),
        sa.Column("check_failed", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["calibration_id"], ["calibration.id"], name=op.f("fk_calibration_point_calibration_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_calibration_point_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("calibration_id", "run_id", name=op.f("pk_calibration_point")),
    )
    op.create_index(op.f("ix_calibration_point_run_id"), "calibration_point", ["run_id"], unique=False)
    op.create_table(
        "claim",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("evidence", sa.Text(), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=True),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("score", sa.Double(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "evidence IN ('analyst', 'standard', 'template', 'library', 'rule')", name=op.f("ck_claim_evidence")
        ),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_claim_compound_id")),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_claim_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_claim_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_claim")),
    )
    op.create_index(op.f("ix_claim_compound_id"), "claim", ["compound_id"], unique=False)
    op.create_index(op.f("ix_claim_peak_id"), "claim", ["peak_id"], unique=False)
    op.create_index(op.f("ix_claim_step_id"), "claim", ["step_id"], unique=False)
    op.create_table(
        "compared_node",
        sa.Column("pair_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("node", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=False),
        sa.Column("rt2_from_s", sa.Double(), nullable=False),
        sa.Column("rt2_to_s", sa.Double(), nullable=False),
        sa.Column("reference_height", sa.Double(), nullable=False),
        sa.Column("height", sa.Double(), nullable=False),
        sa.Column("ratio", sa.Double(), nullable=True),
        sa.Column("weight", sa.Double(), nullable=False),
        sa.Column("is_similar", sa.Boolean(), nullable=False),
        sa.Column("has_partner", sa.Boolean(), nullable=False),
        sa.Column("reference_peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.ForeignKeyConstraint(
            ["pair_id"], ["compared_pair.id"], name=op.f("fk_compared_node_pair_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_compared_node_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["reference_peak_id"], ["peak.id"], name=op.f("fk_compared_node_reference_peak_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("pair_id", "node", name=op.f("pk_compared_node")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_compared_node_peak_id"), "compared_node", ["peak_id"], unique=False)
    op.create_index(op.f("ix_compared_node_reference_peak_id"), "compared_node", ["reference_peak_id"], unique=False)
    op.create_table(
        "corrected_peak",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_corrected_peak_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_corrected_peak_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "peak_id", name=op.f("pk_corrected_peak")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_corrected_peak_peak_id"), "corrected_peak", ["peak_id"], unique=False)
    op.create_table(
        "feature",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("n_found", sa.Integer(), nullable=False),
        sa.Column("is_reliable", sa.Boolean(), nullable=False),
        sa.Column("is_added", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["group_id"], ["peak_group.id"], name=op.f("fk_feature_group_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_feature_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_feature")),
        sa.UniqueConstraint("step_id", "number", name=op.f("uq_feature_step_id_number")),
    )
    op.create_index(op.f("ix_feature_group_id"), "feature", ["group_id"], unique=False)
    op.create_table(
        "found_standard",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("expected_rt1_min", sa.Double(), nullable=True),
        sa.Column("expected_rt2_s", sa.Double(), nullable=True),
        sa.Column("gaussian_volume", sa.Double(), nullable=True),
        sa.Column("misfit_percent", sa.Double(), nullable=True),
        sa.Column("overlap_percent", sa.Double(), nullable=True),
        sa.CheckConstraint(
            "status IN ('found', 'overlapped', 'doubtful', 'missing', 'not_searched')",
            name=op.f("ck_found_standard_status"),
        ),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_found_standard_compound_id")),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_found_standard_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_found_standard_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_found_standard")),
    )
    op.create_index(op.f("ix_found_standard_compound_id"), "found_standard", ["compound_id"], unique=False)
    op.create_index(op.f("ix_found_standard_peak_id"), "found_standard", ["peak_id"], unique=False)
    op.create_index(op.f("ix_found_standard_step_id"), "found_standard", ["step_id"], unique=False)
    op.create_table(
        "group_member",
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("corrected_volume", sa.Double(), nullable=True),
        sa.Column("limit_volume", sa.Double(), nullable=True),
        sa.CheckConstraint(
            "status IN ('detected', 'reintegrated', 'below_limit', 'ambiguous')", name=op.f("ck_group_member_status")
        ),
        sa.ForeignKeyConstraint(
            ["group_id"], ["peak_group.id"], name=op.f("fk_group_member_group_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_group_member_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_group_member_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("group_id", "run_id", name=op.f("pk_group_member")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_group_member_peak_id"), "group_member", ["peak_id"], unique=False)
    op.create_index(op.f("ix_group_member_run_id"), "group_member", ["run_id"], unique=False)
    op.create_table(
        "identity",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("compound_id", sa.Integer(), nullable=True),
        sa.Column("compound_evidence", sa.Text(), nullable=True),
        sa.Column("compound_class", sa.Text(), nullable=True),
        sa.Column("class_evidence", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["compound_id"], ["compound.id"], name=op.f("fk_identity_compound_id")),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_identity_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_identity_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "peak_id", name=op.f("pk_identity")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_identity_compound_id"), "identity", ["compound_id"], unique=False)
    op.create_index(op.f("ix_identity_peak_id"), "identity", ["peak_id"], unique=False)
    op.create_table(
        "indexed_peak",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("retention_index", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_indexed_peak_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_indexed_peak_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "peak_id", name=op.f("pk_indexed_peak")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_indexed_peak_peak_id"), "indexed_peak", ["peak_id"], unique=False)
    op.create_index(op.f("ix_indexed_peak_retention_index"), "indexed_peak", ["retention_index"], unique=False)
    op.create_table(
        "kinetic_fit",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("accepted", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("flags", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("is_product", sa.Boolean(), nullable=False),
        sa.Column("abiotic_loss_percent", sa.Double(), nullable=True),
        sa.Column("abiotic_dt50_days", sa.Double(), nullable=True),
        sa.Column("is_abiotic", sa.Boolean(), nullable=False),
        sa.Column("first_day_volume", sa.Double(), nullable=True),
        sa.Column("mass_percent", sa.Double(), nullable=True),
        sa.Column("family", sa.Text(), nullable=True),
        sa.Column("carbon_number", sa.Integer(), nullable=True),
        sa.Column("dt50_band", sa.Text(), nullable=True),
        sa.Column("dt50_band_from_days", sa.Double(), nullable=True),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("initial_volume", sa.Double(), nullable=True),
        sa.Column("rate_per_day", sa.Double(), nullable=True),
        sa.Column("rate2_per_day", sa.Double(), nullable=True),
        sa.Column("fraction", sa.Double(), nullable=True),
        sa.Column("alpha", sa.Double(), nullable=True),
        sa.Column("beta_days", sa.Double(), nullable=True),
        sa.Column("break_days", sa.Double(), nullable=True),
        sa.Column("dt50_days", sa.Double(), nullable=True),
        sa.Column("dt90_days", sa.Double(), nullable=True),
        sa.Column("ci_low_days", sa.Double(), nullable=True),
        sa.Column("ci_high_days", sa.Double(), nullable=True),
        sa.Column("reported", sa.Text(), nullable=True),
        sa.Column("chi2_error_percent", sa.Double(), nullable=True),
        sa.Column("aic", sa.Double(), nullable=True),
        sa.Column("rms_residual", sa.Double(), nullable=True),
        sa.Column("n_values", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["group_id"], ["peak_group.id"], name=op.f("fk_kinetic_fit_group_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_kinetic_fit_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_kinetic_fit")),
    )
    op.create_index(op.f("ix_kinetic_fit_group_id"), "kinetic_fit", ["group_id"], unique=False)
    op.create_index(op.f("ix_kinetic_fit_step_id"), "kinetic_fit", ["step_id"], unique=False)
    op.create_table(
        "library_hit",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("hit", sa.Text(), nullable=False),
        sa.Column("library", sa.Text(), nullable=False),
        sa.Column("cas", sa.Text(), nullable=True),
        sa.Column("formula", sa.Text(), nullable=True),
        sa.Column("score", sa.Double(), nullable=False),
        sa.Column("match_factor", sa.Double(), nullable=False),
        sa.Column("reverse_match_factor", sa.Double(), nullable=False),
        sa.Column("index_difference", sa.Double(), nullable=True),
        sa.Column("names_peak", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_library_hit_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_library_hit_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "peak_id", "rank", name=op.f("pk_library_hit")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_library_hit_peak_id"), "library_hit", ["peak_id"], unique=False)
    op.create_table(
        "match_round",
        sa.Column("fit_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("transform_kind", sa.Text(), nullable=False),
        sa.Column("n_matched", sa.Integer(), nullable=False),
        sa.Column("scatter_rt1_min", sa.Double(), nullable=False),
        sa.Column("scatter_rt2_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["fit_id"], ["template_fit.id"], name=op.f("fk_match_round_fit_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("fit_id", "number", name=op.f("pk_match_round")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "merged_part",
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("constituent_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["group_id"], ["peak_group.id"], name=op.f("fk_merged_part_group_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("group_id", "constituent_id", name=op.f("pk_merged_part")),
    )
    op.create_table(
        "pca_score",
        sa.Column("component_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["component_id"], ["pca_component.id"], name=op.f("fk_pca_score_component_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_pca_score_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("component_id", "run_id", name=op.f("pk_pca_score")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_pca_score_run_id"), "pca_score", ["run_id"], unique=False)
    op.create_table(
        "peak_spectrum",
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("mz", sa.LargeBinary(), nullable=False),
        sa.Column("intensity", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint("kind IN ('apex', 'average')", name=op.f("ck_peak_spectrum_kind")),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_peak_spectrum_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_peak_spectrum_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("peak_id", "kind", name=op.f("pk_peak_spectrum")),
    )
    op.create_index(op.f("ix_peak_spectrum_step_id"), "peak_spectrum", ["step_id"], unique=False)
    op.create_table(
        "perturbed_score",
        sa.Column("pair_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("drift1_modulations", sa.Integer(), nullable=False),
        sa.Column("drift2_points", sa.Integer(), nullable=False),
        sa.Column("n_trials", sa.Integer(), nullable=False),
        sa.Column("mean_score", sa.Double(), nullable=False),
        sa.Column("sd_score", sa.Double(), nullable=False),
        sa.Column("mean_pca_score", sa.Double(), nullable=False),
        sa.Column("sd_pca_score", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["pair_id"], ["compared_pair.id"], name=op.f("fk_perturbed_score_pair_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("pair_id", "drift1_modulations", "drift2_points", name=op.f("pk_perturbed_score")),
    )
    op.create_table(
        "rival_fit",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("initial_volume", sa.Double(), nullable=True),
        sa.Column("rate_per_day", sa.Double(), nullable=True),
        sa.Column("rate2_per_day", sa.Double(), nullable=True),
        sa.Column("fraction", sa.Double(), nullable=True),
        sa.Column("alpha", sa.Double(), nullable=True),
        sa.Column("beta_days", sa.Double(), nullable=True),
        sa.Column("break_days", sa.Double(), nullable=True),
        sa.Column("dt50_days", sa.Double(), nullable=True),
        sa.Column("dt90_days", sa.Double(), nullable=True),
        sa.Column("ci_low_days", sa.Double(), nullable=True),
        sa.Column("ci_high_days", sa.Double(), nullable=True),
        sa.Column("reported", sa.Text(), nullable=True),
        sa.Column("chi2_error_percent", sa.Double(), nullable=True),
        sa.Column("aic", sa.Double(), nullable=True),
        sa.Column("rms_residual", sa.Double(), nullable=True),
        sa.Column("n_values", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["group_id"], ["peak_group.id"], name=op.f("fk_rival_fit_group_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_rival_fit_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_rival_fit")),
    )
    op.create_index(op.f("ix_rival_fit_group_id"), "rival_fit", ["group_id"], unique=False)
    op.create_index(op.f("ix_rival_fit_step_id"), "rival_fit", ["step_id"], unique=False)
    op.create_table(
        "template_match",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("template_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("probability", sa.Double(), nullable=False),
        sa.Column("match_factor", sa.Double(), nullable=True),
        sa.Column("reverse_match_factor", sa.Double(), nullable=True),
        sa.Column("residual_rt1_min", sa.Double(), nullable=False),
        sa.Column("residual_rt2_s", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_template_match_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_template_match_step_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["template_id", "number"],
            ["template_peak.template_id", "template_peak.number"],
            name=op.f("fk_template_match_template_id_number"),
        ),
        sa.ForeignKeyConstraint(["template_id"], ["template.id"], name=op.f("fk_template_match_template_id")),
        sa.PrimaryKeyConstraint("step_id", "template_id", "number", name=op.f("pk_template_match")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_template_match_peak_id"), "template_match", ["peak_id"], unique=False)
    op.create_index(
        op.f("ix_template_match_template_id_number"), "template_match", ["template_id", "number"], unique=False
    )
    op.create_table(
        "threshold_score",
        sa.Column("pair_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("max_ratio", sa.Double(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["pair_id"], ["compared_pair.id"], name=op.f("fk_threshold_score_pair_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("pair_id", "max_ratio", name=op.f("pk_threshold_score")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "weathering_fit",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("series", sa.Text(), nullable=True),
        sa.Column("dt50_days", sa.Double(), nullable=True),
        sa.Column("ci_low_days", sa.Double(), nullable=True),
        sa.Column("ci_high_days", sa.Double(), nullable=True),
        sa.Column("reported", sa.Text(), nullable=True),
        sa.Column("chi2_error_percent", sa.Double(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["group_id"], ["weathering_group.id"], name=op.f("fk_weathering_fit_group_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_weathering_fit_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_weathering_fit")),
    )
    op.create_index(op.f("ix_weathering_fit_group_id"), "weathering_fit", ["group_id"], unique=False)
    op.create_index(op.f("ix_weathering_fit_step_id"), "weathering_fit", ["step_id"], unique=False)
    op.create_table(
        "weathering_height",
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("weathering_rank", sa.Integer(), nullable=False),
        sa.Column("sample", sa.Text(), nullable=False),
        sa.Column("weathered_percent", sa.Double(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("relative_height", sa.Double(), nullable=True),
        sa.Column("fraction_left", sa.Double(), nullable=True),
        sa.Column("ratio", sa.Double(), nullable=True),
        sa.Column("is_noise", sa.Boolean(), nullable=False),
        sa.Column("is_increase", sa.Boolean(), nullable=False),
        sa.Column("exceeds_scatter", sa.Boolean(), nullable=True),
        sa.CheckConstraint("status IN ('detected', 'absent', 'unmeasured')", name=op.f("ck_weathering_height_status")),
        sa.ForeignKeyConstraint(
            ["group_id"], ["weathering_group.id"], name=op.f("fk_weathering_height_group_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("group_id", "weathering_rank", name=op.f("pk_weathering_height")),
    )
    op.create_table(
        "weathering_member",
        sa.Column("group_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("ion_peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("aligned_rt1_min", sa.Double(), nullable=False),
        sa.Column("relative_height", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["group_id"], ["weathering_group.id"], name=op.f("fk_weathering_member_group_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["ion_peak_id"], ["ion_peak.id"], name=op.f("fk_weathering_member_ion_peak_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("group_id", "ion_peak_id", name=op.f("pk_weathering_member")),
    )
    op.create_index(op.f("ix_weathering_member_ion_peak_id"), "weathering_member", ["ion_peak_id"], unique=False)
    op.create_table(
        "weathering_run",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("is_source", sa.Boolean(), nullable=False),
        sa.Column("source_run_id", sa.Integer(), nullable=True),
        sa.Column("drift_min", sa.Double(), nullable=True),
        sa.Column("hopane_peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["hopane_peak_id"], ["ion_peak.id"], name=op.f("fk_weathering_run_hopane_peak_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_weathering_run_run_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["source_run_id"], ["run.id"], name=op.f("fk_weathering_run_source_run_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["step_id"], ["step.id"], name=op.f("fk_weathering_run_step_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("step_id", "run_id", name=op.f("pk_weathering_run")),
    )
    op.create_index(op.f("ix_weathering_run_hopane_peak_id"), "weathering_run", ["hopane_peak_id"], unique=False)
    op.create_index(op.f("ix_weathering_run_run_id"), "weathering_run", ["run_id"], unique=False)
    op.create_index(op.f("ix_weathering_run_source_run_id"), "weathering_run", ["source_run_id"], unique=False)
    op.create_table(
        "corrected_standard",
        sa.Column("step_id", sa.Integer(), nullable=False),
        sa.Column("found_standard_id", sa.Integer(), nullable=False),
        sa.Column("observed_left", sa.Double(), nullable=True),
        sa.Column("fitted_left", sa.Double(), nullable=True),
        sa.Column("corrected_volume", sa.Double(), nullable=True),
        sa.Column("is_used", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["found_standard_id"],
            ["found_standard.id"],
            name=op.f("fk_corrected_standard_found_standard_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["step_id"], ["step.id"], name=op.f("fk_corrected_standard_step_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("step_id", "found_standard_id", name=op.f("pk_corrected_standard")),
    )
    op.create_index(
        op.f("ix_corrected_standard_found_standard_id"), "corrected_standard", ["found_standard_id"], unique=False
    )
    op.create_table(
        "feature_value",
        sa.Column("feature_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("peak_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=True),
        sa.Column("volume", sa.Double(), nullable=True),
        sa.Column("ratio_to_standards", sa.Double(), nullable=True),
        sa.Column("percent_of_peaks", sa.Double(), nullable=True),
        sa.Column("percent_of_template", sa.Double(), nullable=True),
        sa.Column("snr", sa.Double(), nullable=True),
        sa.Column("vnr", sa.Double(), nullable=True),
        sa.Column("match_factor", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["feature_id"], ["feature.id"], name=op.f("fk_feature_value_feature_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["peak_id"], ["peak.id"], name=op.f("fk_feature_value_peak_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_feature_value_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("feature_id", "run_id", name=op.f("pk_feature_value")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_feature_value_peak_id"), "feature_value", ["peak_id"], unique=False)
    op.create_index(op.f("ix_feature_value_run_id"), "feature_value", ["run_id"], unique=False)
    op.create_table(
        "pca_loading",
        sa.Column("component_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("feature_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("loading", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["component_id"], ["pca_component.id"], name=op.f("fk_pca_loading_component_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["feature_id"], ["feature.id"], name=op.f("fk_pca_loading_feature_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("component_id", "feature_id", name=op.f("pk_pca_loading")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_pca_loading_feature_id"), "pca_loading", ["feature_id"], unique=False)
    op.create_table(
        "relative_retention",
        sa.Column("feature_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("setup_id", sa.Integer(), nullable=False),
        sa.Column("rt1_min", sa.Double(), nullable=False),
        sa.Column("rt2_s", sa.Double(), nullable=True),
        sa.Column("relative_rt1", sa.Double(), nullable=True),
        sa.Column("relative_rt2", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["feature_id"], ["feature.id"], name=op.f("fk_relative_retention_feature_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["setup_id"], ["setup.id"], name=op.f("fk_relative_retention_setup_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("feature_id", "setup_id", name=op.f("pk_relative_retention")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_relative_retention_setup_id"), "relative_retention", ["setup_id"], unique=False)
    op.create_table(
        "setup_error",
        sa.Column("feature_id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("setup_id", sa.Integer(), nullable=False),
        sa.Column("response", sa.Text(), nullable=False),
        sa.Column("n_samples", sa.Integer(), nullable=False),
        sa.Column("error_percent", sa.Double(), nullable=False),
        sa.CheckConstraint(
            "response IN ('volume', 'ratio_to_standards', 'percent_of_peaks', 'percent_of_template')",
            name=op.f("ck_setup_error_response"),
        ),
        sa.ForeignKeyConstraint(
            ["feature_id"], ["feature.id"], name=op.f("fk_setup_error_feature_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["setup_id"], ["setup.id"], name=op.f("fk_setup_error_setup_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("feature_id", "setup_id", "response", name=op.f("pk_setup_error")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_setup_error_setup_id"), "setup_error", ["setup_id"], unique=False)
