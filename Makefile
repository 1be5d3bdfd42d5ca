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

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# The constraints are the versions tested on Python 3.11. A later Python may lack a wheel for one, and gets the newest.
PINS = $(shell $(BIN)/python -c "import sys; print('-c constraints.txt' * (sys.version_info < (3, 12)))")
INSTALL = $(BIN)/pip install --quiet --disable-pip-version-check $(PINS) -e

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[$*]'
	touch $@ .venv/.installed
