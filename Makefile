PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest

.PHONY: demo test test-long lint bench

demo: .venv/.installed
	$(BIN)/keelrig demo

# Tests that are paced by the wall clock run after the others, with the machine to themselves.
test: .venv/.installed-dev
	$(PYTEST) -n auto --dist worksteal -m "not long and not realtime"
	$(PYTEST) -m "not long and realtime"

test-long: .venv/.installed-dev
	$(PYTEST) -n auto --dist worksteal -m "long and not realtime"
	$(PYTEST) -m "long and realtime"

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@ .venv/.installed
