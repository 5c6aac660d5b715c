"""The tables of imported files."""


def upgrade() -> None:
    pass
