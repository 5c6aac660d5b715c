"""The tables of the atlas and its measurements."""


def upgrade() -> None:
    pass
