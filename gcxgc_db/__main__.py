"""`python -m gcxgc_db`, for when the `gcxgc` command is not on the PATH."""

from importlib import import_module

# By name, because cli/ becomes part of this package only when it is installed.
import_module("gcxgc_db.cli.main").main()
