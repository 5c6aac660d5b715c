"""Installs the top-level folders cli/ and migrations/ inside the package. Everything else is in pyproject.toml."""

from setuptools import find_namespace_packages, setup

MOVED = ("cli", "migrations")

folders = find_namespace_packages(
    include=[f"{top}*" for top in ("gcxgc_db", *MOVED)], exclude=["*__pycache__", "*.egg-info"]
)
setup(
    packages=[f"gcxgc_db.{folder}" if folder.startswith(MOVED) else folder for folder in folders],
    package_dir={"gcxgc_db": "gcxgc_db", **{f"gcxgc_db.{top}": top for top in MOVED}},
)
