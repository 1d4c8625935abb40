PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4

.PHONY: run test test-all check

# The solver exits with 10 when it finds a model.
run: .venv/installed
	$(BIN)/oraclesat examples/hard.cnf 1 > .venv/hard.out; test $$? -eq 10
	@grep -v '^v' .venv/hard.out
	$(BIN)/oraclesat verify examples/hard.cnf .venv/hard.out

# The quick tests, which cover every package.
test: .venv/installed-dev
	$(BIN)/oraclesat compile
	$(PYTEST) -m "not slow"

test-all: test
	$(PYTEST) -m slow

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
