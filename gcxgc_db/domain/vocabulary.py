"""The keywords that files and the database share."""

SAMPLE_KINDS = ("sample", "sterile", "blank", "standard")
STANDARD_ROLES = ("evaporation", "marker", "internal", "identity")
