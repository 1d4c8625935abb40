PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4

# pip would compile every module of every library to bytecode, which doubles its time. Python
# compiles only the modules that are imported, and must be allowed to keep the result.
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-all check docs wheel

# The solver exits with 10 when it finds a model.
run: .venv/installed
	$(BIN)/oraclesat examples/hard.cnf 1 > .venv/hard.out; test $$? -eq 10
	@grep -v '^v' .venv/hard.out
	$(BIN)/oraclesat verify examples/hard.cnf .venv/hard.out

# The quick tests, which cover every package. They compile the kernels that they need.
test: .venv/installed-dev
	$(PYTEST) --keep-compilers -m "not slow"

test-all: test
	$(BIN)/oraclesat compile
	$(PYTEST) -m slow

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The documentation site, in site/. A broken link or an undocumented public name is an error.
docs: .venv/installed-docs
	PATH="$(CURDIR)/$(BIN):$$PATH" mkdocs build --strict

# A wheel for this platform, in dist/, with the kernels for each family of processors.
wheel: .venv/installed
	rm -rf build/kernels
	ORACLESAT_CACHE_DIR=build/kernels $(BIN)/oraclesat compile --processor all
	ORACLESAT_WHEEL_KERNELS=build/kernels $(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[docs]'
	touch $@ .venv/installed
