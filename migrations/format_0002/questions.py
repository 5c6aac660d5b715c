"""The tables of contrasts, blocks, persistence and calibration."""


def upgrade() -> None:
    pass
