"""One module for each section of the report. A section of results is None where the study lacks them."""
