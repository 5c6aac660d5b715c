"""One study as a folder of Parquet files, and back into any archive.

Which rows belong to a study is read from the foreign keys, so a new table is shared without a line of code here.
"""
