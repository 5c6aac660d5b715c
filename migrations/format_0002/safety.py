"""The tables of identity, decisions and row hashes."""


def upgrade() -> None:
    pass
