# Each target creates the virtual environment that it needs. Without make, see the README for the plain commands.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench docs

demo: .venv/installed
	$(BIN)/gcxgc demo demo

test: .venv/installed-dev
	$(BIN)/python -m pytest -n auto --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/python docs/generate.py
	$(BIN)/python -m mkdocs build

bench: .venv/installed-dev
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/study.py
	$(BIN)/python benchmarks/workbench.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/cluster.py
	$(BIN)/python benchmarks/large_archive.py
	.ci/with-postgresql sh -c '$(BIN)/python benchmarks/large_archive.py "$$GCXGC_TEST_POSTGRESQL"'

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
