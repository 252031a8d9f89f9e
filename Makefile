PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Without bytecode, each process that a test starts compiles the changed modules again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-solver test-browser test-install test-long lint generate bench bench-detection bench-operation

demo: $(READY)
	$(BIN)/cobre-hydro show fixtures/valley
	$(BIN)/cobre-hydro resolve fixtures/valley --output build/demo

test: $(READY)
	$(BIN)/pytest -q -n auto

# Installs real solver releases into .solvers/. TARGETS=all adds those between the four lines.
test-solver: $(READY)
	$(BIN)/pytest -q -n auto -m solver

test-browser: $(READY)
	$(BIN)/pytest -q -m browser

test-install: $(READY)
	$(BIN)/pytest -q -m install

# Each of the FIELD_SEEDS edits every field once more, for each release of the solver.
FIELD_SEEDS ?= 20
test-long: $(READY)
	$(BIN)/pytest -q -n auto tests/properties --hypothesis-profile long
	FIELD_SEEDS=$(FIELD_SEEDS) $(BIN)/pytest -q -n auto -m solver tests/solver/test_every_field.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generate: $(READY)
	$(BIN)/python -m devtools.generated

# An installed package has its bytecode; an editable one may not.
bench: $(READY)
	$(BIN)/python -m compileall -q cobre_hydro_cli
	$(BIN)/python -m benchmarks.speed $(if $(CASE),"$(CASE)")

bench-detection: $(READY)
	$(BIN)/python -m benchmarks.detection $(if $(CASE),"$(CASE)")
	$(BIN)/python -m benchmarks.census $(if $(CASE),"$(CASE)")

bench-operation: $(READY)
	$(BIN)/python -m benchmarks.operation "$(CASE)" "$(RUN)"

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=/path/to/it")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	$(BIN)/python -m compileall -q cobre_hydro_cli
	touch $@
