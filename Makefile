# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12, and
# pass flags on with ARGS, as in `make run ARGS="--port 9000"`.
PYTHON ?= python3
BIN := .venv/bin
OLDEST := build/oldest
SPREAD := --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-oldest check

run: .venv/installed
	$(BIN)/forceid serve $(ARGS)

test: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest $(SPREAD) $(ARGS)

# The same tests with each dependency at the lower bound in pyproject.toml. Needs Python 3.11.
test-oldest: $(OLDEST)/installed
	OMP_NUM_THREADS=1 $(OLDEST)/bin/pytest $(SPREAD) $(ARGS)

test-oldest: export NUMBA_CACHE_DIR := $(abspath $(OLDEST))/numba

# The tests start Python dozens of times, and each start would otherwise compile the source.
test test-oldest: export PYTHONDONTWRITEBYTECODE :=

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("forceid needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --requirement requirements.txt --editable .
	@touch $@

.venv/installed-dev: .venv/installed requirements-redis.txt requirements-dev.txt
	$(BIN)/pip install --requirement requirements-dev.txt
	@touch $@

$(OLDEST)/installed: pyproject.toml tests/oldest.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -P tests/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/pip install --constraint $(OLDEST)/constraints.txt --editable '.[redis,dev]'
	@touch $@
