# Each target sets up .venv first, so a fresh clone needs only Python 3.11 or later and make.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: demo test setup benchmark constraints

demo: $(READY)
	$(BIN)/ashradar run sample_data/volumes --config sample_data/site.toml -o out
	$(BIN)/ashradar report out --truth sample_data/truth.csv

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ashradar needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@echo "Installing the dependencies; this takes a minute or two, once."
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# Takes about two hours. Needs ASHRADAR_CORPUS and ASHRADAR_SCENES; see CONTRIBUTING.md.
BENCHMARKS := speed history alert_delay detection false_alarms following plume_top mass rain \
	source_fit network forecast
benchmark: $(READY)
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

# Pin whatever resolves today. Run it with the oldest Python that is supported.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[dev]'
	build/pins/bin/pip freeze --exclude ashradar > constraints.txt

include docker/docker.mk
