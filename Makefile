PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# mypy and import-linter follow folders, not setuptools' package-dir: show them the installed shape.
TREE := $(VENV)/tree

.PHONY: run test lint compile bench validate generate clean

run: $(VENV)/run.stamp
	$(BIN)/psp run --config q4.toml

test: $(VENV)/test.stamp $(TREE)
	$(MAKE) --no-print-directory --jobs 2 lint compile
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

lint: $(VENV)/test.stamp $(TREE)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd $(TREE) && ../bin/mypy --config-file ../../pyproject.toml --package psp
	cd $(TREE) && ../bin/lint-imports --no-cache --no-logo ../../pyproject.toml

# Bytecode and kernels, once and beside the linters, so that no test process compiles them again.
compile: $(VENV)/run.stamp
	$(BIN)/python -m compileall -q cli pipeline
	$(BIN)/psp run --config q3.toml --quiet --fresh --until value --set run.output=$(VENV)/outputs

bench: $(VENV)/bench.stamp
	$(BIN)/python -m benchmarks

# Rewrites docs/validation.md. The test extra holds QuantLib.
validate: $(VENV)/test.stamp
	$(BIN)/python -m validation

# Rewrites the files that are made from the code: the example quarter and the reference pages.
generate: $(VENV)/run.stamp
	$(BIN)/psp init . --force
	$(BIN)/python docs/generate.py

clean:
	rm -rf $(VENV) build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/run.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/%.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	touch $@ $(VENV)/run.stamp

$(TREE): | $(BIN)/python
	mkdir -p $@/psp
	ln -s ../../../cli ../../../pipeline ../../../templates $@/psp/
