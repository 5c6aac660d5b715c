"""What real data needs: evidence, uncertainty, artefacts and row hashes."""

from gcxgc_db.migrations.format_0002 import alignment, kinetics, questions, safety, signals, tracking, workbench

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for part in (signals, alignment, tracking, kinetics, questions, workbench, safety):
        part.upgrade()
