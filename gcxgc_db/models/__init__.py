"""The ORM, one module per topic. Importing this package registers every table on `Base.metadata`."""

from importlib import import_module
from pkgutil import iter_modules

from .base import Base

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["Base"]
