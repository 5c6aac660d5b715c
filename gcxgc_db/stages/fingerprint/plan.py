"""Which fingerprint steps a study needs."""

from ..tasks import Plan


def plan(planned: Plan) -> None:
    """Not built yet."""
