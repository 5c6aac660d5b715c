"""The tables of detected peaks and artefacts."""


def upgrade() -> None:
    pass
