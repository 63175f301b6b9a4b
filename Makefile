# Each target first builds .venv from the lock file, if it is missing or out of date.
PYTHON ?= python3
CORES ?= all
# More arguments for the target's command, such as ARGS="--config targets=stars.csv".
ARGS ?=

BIN := .venv/bin
READY := .venv/ready
SNAKEFILES := Snakefile workflow/rules

.PHONY: catalogue test lint validate reference benchmark columns setup axe lock

catalogue: $(READY)
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check workflow tests
	$(BIN)/mypy
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check $(SNAKEFILES)
	$(BIN)/snakemake --lint

validate: $(READY)
	$(BIN)/python -m tests.validation $(ARGS)

reference: $(READY)
	$(BIN)/python -m tests.reference

# ARGS=--help lists the longer measurements.
benchmark: $(READY)
	$(BIN)/python -m tests.benchmark $(ARGS)

columns: $(READY)
	$(BIN)/python -m tests.catalogue.columns_page

setup: $(READY)

# The accessibility checker of the browser's tests. It needs npm.
axe: $(READY)
	npm install --silent --no-save --no-package-lock --prefix .venv/node axe-core@4.14.1

# pip compiles bytecode as it installs; without it, each job's imports take three times longer.
$(READY): envs/requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	    "roemer needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-deps --requirement envs/requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q workflow/roemer
	touch $@

# Move to the newest versions that pyproject.toml allows. Copy them to envs/roemer.yaml too.
lock:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable '.[slurm,cluster,dev]'
	sed -i.old '2,$$d' envs/requirements.lock && rm envs/requirements.lock.old
	$(BIN)/pip freeze --exclude-editable >> envs/requirements.lock
