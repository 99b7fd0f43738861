PYTHON ?= python3
BIN := .venv/bin

# Without cached bytecode every import is several times slower.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install web bundle demo test test-long lint bench bench-live bench-web bench-scale realism closed-loop

# The environment brings its own Node.
NPM := PATH="$(CURDIR)/$(BIN):$$PATH" npm --prefix web --silent
DASHBOARD := src/seistwin/server/static/index.html

install: .venv/installed $(DASHBOARD)

.venv/installed: pyproject.toml constraints.txt web/package-lock.json
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/seistwin warm-up
	touch $@

$(DASHBOARD): $(shell find web -name node_modules -prune -o -name build -prune -o -type f -print) | .venv/installed
	$(NPM) run build

web: .venv/installed
	$(NPM) run build

# Every wheel, for a machine with no network and the same type of system, processor and Python as this one.
bundle:
	rm -rf dist/bundle
	$(PYTHON) -m venv .venv-bundle
	.venv-bundle/bin/python -m pip wheel --quiet --constraint constraints.txt --wheel-dir dist/bundle/wheels \
		'.[dask,etcd,kafka,postgresql]'
	cp deploy/seistwin.service docs/deploy.md dist/bundle/

demo: install
	$(BIN)/seistwin serve demo

test: install
	$(NPM) test
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --quiet

test-long: install
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --quiet -m long -rP

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(NPM) run lint

# Pyrocko is GPL, and it and PyOcto need an older NumPy, so they get an environment of their own.
.venv-peers/installed:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet pyrocko setuptools "pyocto==0.2.*"
	touch $@

bench: install .venv-peers/installed
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.travel_times
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.synthesis .venv-peers/bin/python
	$(BIN)/python -m benchmarks.memory
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.fk
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.detection
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.location
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.association .venv-peers/bin/python
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.process
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.config

bench-live: install
	$(BIN)/python -m benchmarks.serving_http
	$(BIN)/python -m benchmarks.seedlink
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.live

bench-web: install
	$(BIN)/python -m benchmarks.dashboard_map
	$(BIN)/python -m benchmarks.dashboard_fk

bench-scale: install
	$(BIN)/python -m benchmarks.scale 100
	$(BIN)/python -m benchmarks.scale 1400
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.cluster
	$(BIN)/python -m benchmarks.cluster join
	$(BIN)/python -m benchmarks.dask_speed

closed-loop: install
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.closed_loop

realism: install
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.realism
