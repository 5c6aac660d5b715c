"""What real data needs: evidence, uncertainty, artefacts and row hashes."""

from gcxgc_db.migrations.format_0002 import alignment, kinetics, questions, reading, safety, signals, tracking

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Safety comes last, because it hashes the rows as the other parts leave them.
    for part in (reading, signals, alignment, tracking, kinetics, questions, safety):
        part.upgrade()
