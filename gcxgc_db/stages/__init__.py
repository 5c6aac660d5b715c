"""Work on the archive: read through the ORM, call methods, write through the ORM.

Each stage is a package of two modules. `plan` says which steps a study needs and loads nothing heavy,
so that `status` and an idle `process` are quick. `work` carries out those that the archive lacks.
"""

# In the order in which they run.
MAIN_STAGES = ("detect", "align", "match", "classify", "identify", "correct", "track", "balance", "fit")
# These run when asked for, or when the study file has their table; `process` then keeps them up to date.
OPTIONAL_STAGES = ("fingerprint", "quantify", "weathering", "compare")
STAGES = MAIN_STAGES + OPTIONAL_STAGES
