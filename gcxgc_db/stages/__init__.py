"""The stages of processing: each reads the archive, calls methods, and writes the results.

Reads and single rows go through the ORM. Bulk rows are inserted by column, past the ORM's unit of work.

Each stage is a package with two entry points. `plan` says which steps a study needs and loads nothing heavy,
so that `status` and an idle `process` are quick. `work` carries out those that the archive lacks.
"""
