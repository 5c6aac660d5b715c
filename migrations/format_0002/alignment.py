"""The tables of alignment and templates."""


def upgrade() -> None:
    pass
