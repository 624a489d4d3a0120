# Each target sets up what it needs in $(VENV). The README gives the same steps without make.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BENCHMARKS = risk_speed workloads risk_limit adversary plans state many_contests california colorado \
	ranked vendor_records xml_records styles_county styles_state browser_verifier kills serving

.PHONY: demo test lint bench
.PRECIOUS: $(VENV)/with-%

demo: $(VENV)/installed
	$(BIN)/suite-ledger demo

test: $(VENV)/with-dev node_modules/installed
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/with-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

bench: $(VENV)/with-dev $(VENV)/with-bench
	set -e; for name in $(BENCHMARKS); do echo; echo "## $$name"; $(BIN)/python -m benchmarks.$$name; done

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/with-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@

node_modules/installed: package.json package-lock.json
	npm ci --silent --ignore-scripts --no-audit --no-fund
	touch $@
