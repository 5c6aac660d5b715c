"""The tables of kinetic fits."""


def upgrade() -> None:
    pass
