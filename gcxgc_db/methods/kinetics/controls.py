"""Which blanks and sterile controls a series is held against."""

from collections.abc import Collection


def serves(kind: str, own_series: str | None, series: str | None, fitted_series: Collection[str | None]) -> bool:
    """Whether a run counts for a series.

    Every run counts for its own series. A blank of no fitted series counts for all, and a sterile control of no fitted
    series only for a lone one.

    Args:
        kind: The run's: `sample`, `blank` or `sterile`.
        own_series: The run's.
        series: The series in question.
        fitted_series: All series that have samples.
    """
    is_shared = kind == "blank" or (kind == "sterile" and len(fitted_series) == 1)
    return own_series == series or (is_shared and (own_series is None or own_series not in fitted_series))
