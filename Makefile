PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: demo install test lint benchmarks

demo: install  ## Serve a seeded clinic. PORT=8001 chooses another port.
	@$(BIN)/slotwise demo $(if $(PORT),--port $(PORT))

install: $(VENV)/.installed

test: $(VENV)/.installed-test
	tables=$$(mktemp -d) && trap 'rm -r "$$tables"' EXIT && \
		TEST_TABLES_DIR=$$tables $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed-test $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.installed-benchmarks  ## ONLY="offers latency" runs some of them.
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Slotwise needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Slotwise into $(VENV) ..."
	@$(INSTALL) .
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Slotwise with its $* tools into $(VENV) ..."
	@$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/.installed
