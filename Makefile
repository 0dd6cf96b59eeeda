PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest

.PHONY: run test lint test-slow test-indexes test-browser test-cluster test-install test-roads checked-kernels debian-packages install peers settings pins

run: install  ## Plan the bundled town with the real DAG
	$(BIN)/hhc nightly --example town --rules recommended --seconds 30 --out out

install: .venv/installed

test: .venv/installed-dev
	$(PYTEST) -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test-slow: .venv/installed-dev
	$(PYTEST) -n 2 --dist loadgroup -m slow

checked-kernels: .venv/installed-dev  ## Numba checks no index unless it is told to
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -c "from hhc_cp.solving.warmup import warm_up; warm_up()"

test-indexes: checked-kernels
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -n 2 tests/solving

test-install: .venv/installed-dev
	$(PYTEST) -m install

test-roads: .venv/installed-dev  ## Gets the routing engine with pip
	$(PYTEST) -m roads

test-browser: .venv/installed-dev
	.ci/debian chromium
	$(PYTEST) -m browser

test-cluster: .venv/installed-dev .venv/installed-cluster
	.ci/debian nginx-light postgresql redis-server
	$(PYTEST) -m cluster

debian-packages:  ## For those two, ahead of time
	.ci/debian chromium nginx-light postgresql redis-server

peers: .venv/installed-peers  ## PyVRP and VROOM, for the benchmarks

settings: install  ## Rewrite the commented settings file from its definitions
	$(BIN)/python -c "import hhc_cp.settings as s; print(s.settings_template(), end='')" > config/settings.toml

pins:  ## Record the versions now installed
	$(BIN)/pip freeze --exclude-editable --exclude uv | grep == > constraints.txt

# Bytecode and the kernels are compiled here, so that the first run need not wait for them.
.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --compile --constraint constraints.txt --editable .
	$(BIN)/python -c "from hhc_cp.solving.warmup import warm_up; warm_up()"
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --compile --constraint constraints.txt --editable '.[$*]'
	touch $@
