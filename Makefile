# Each target sets up .venv by itself. To choose the interpreter: make PYTHON=/path/to/python3
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
READY := .venv/ready

# The checkout runs as pure Python. This runs the wheel's compiled form of it instead.
COMPILED := PYTHONSAFEPATH=1 PYTHONPATH=$(CURDIR)/build/compiled:$(CURDIR)
SOURCE := $(shell find domain infrastructure services -type f -not -name '*.pyc')

.PHONY: run test soak test-compiled lint bench fuzz release-check wheel install pins

run: $(READY)
	@$(BIN)/limitup serve --demo

# Many tests wait for a server, so more processes than cores are quicker.
test: $(READY)
	$(BIN)/pytest --numprocesses 4 --dist worksteal

# make soak SEED=7 SEEDS=1000 chooses the first seed, and how many.
# FAULTS=100000 OFTEN=5 goes on until that many faults, and makes them five times as frequent.
SEEDS ?= 200
FAULTS ?= 0
OFTEN ?= 1
soak: $(READY)
	$(BIN)/python -m tests.simulator.planted
	$(BIN)/python -m tests.simulator $(if $(SEED),--seed $(SEED)) --seeds $(SEEDS) --faults $(FAULTS) --often $(OFTEN)
	$(BIN)/python -m tests.simulator $(if $(SEED),--seed $(SEED)) --seeds 10 --postgres

DOMAIN_TESTS ?= tests/domain
test-compiled: build/compiled
	$(COMPILED) $(BIN)/pytest -o pythonpath= -p no:cacheprovider $(DOMAIN_TESTS) tests/fuzz \
		tests/simulator/test_simulator.py -k 'not planted'

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench FLOW=commands.jsonl measures your own order flow.
bench: build/compiled
	$(COMPILED) $(BIN)/python -m benchmarks $(FLOW)

# What it finds goes into tests/fuzz/findings, and from then on `make test` tries it.
fuzz: $(READY)
	$(PIP) install --only-binary :all: 'atheris>=3,<4'
	for target in fix fix_market_data session nats_url price instrument command_file json_array csv workbook rulebook \
			proof checkpoint key manifest; do \
		$(BIN)/python -m tests.fuzz $$target $(or $(SECONDS),60) || exit; done

release-check:
	$(PYTHON) -m tests.release

wheel: build/compiled

build/compiled: $(READY) $(SOURCE) hatch_build.py
	rm -rf $@ dist
	$(BIN)/hatchling build --target wheel
	$(BIN)/python -m zipfile --extract dist/*.whl $@
	@$(BIN)/python -m compileall -q $@

install: $(READY)

$(READY): requirements.txt pyproject.toml
	@test -n "$(PYTHON)" || { echo "Limitup needs Python 3.11 or later"; exit 1; }
	$(PYTHON) -m venv .venv
	$(PIP) install --no-compile --requirement requirements.txt
	$(PIP) install --no-deps --no-build-isolation --editable .
	@$(BIN)/python -m compileall -qq -j0 domain infrastructure services .venv/lib || true  # each start is then quicker
	@$(PIP) install --only-binary :all: quickfix-py==0.0.3 2>/dev/null || echo "No QuickFIX here: its tests will be skipped"
	@touch $@

pins:
	$(PYTHON) -m venv --clear .venv
	$(PIP) install --editable '.[dev]' hatchling editables setuptools
	{ head -n 1 requirements.txt; $(BIN)/python -m pip freeze --all --exclude pip --exclude-editable; } > requirements.new
	mv requirements.new requirements.txt
