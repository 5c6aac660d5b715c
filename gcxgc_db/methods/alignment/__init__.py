"""Finding how one run's retention times map onto another's."""
