# Each target makes its own environment in .venv. PYTHON may name the Python to make it with.
# The test tools are installed uncompiled, which is quick only if Python may keep the bytecode that it makes.
unexport PYTHONDONTWRITEBYTECODE
BIN := .venv/bin
PIP ?= $(BIN)/python -m pip
INSTALL := $(PIP) install --quiet --constraint constraints.txt --editable
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile

.PHONY: run test test-browser test-versions lint docs types bench

run: .venv/.run
	$(BIN)/ridgeviz $(ARGS)

test: .venv/.dev
	$(PYTEST) --ignore tests/browser $(ARGS)

test-browser: .venv/.dev
	$(PYTEST) --dist worksteal tests/browser $(ARGS)

test-versions: .venv/.dev
	.ci/versions

docs: .venv/.dev
	$(BIN)/python -m docs.api

types: .venv/.dev
	$(BIN)/python -m ridgeviz.web.common.declarations

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes --package typescript@5.9.3 tsc --project assets/scripts
	npx --yes prettier@3.6.2 --print-width 120 --log-level warn --check assets/scripts

bench: .venv/.dev .venv/.bench
	@status=0; for name in losses accuracy rough verdict detail real scans peeling automatic compare lineages atlas library wide uncertainty_and_globe million reading page load soak; do \
		$(BIN)/python -m benchmarks.$$name || status=1; \
	done; exit $$status

.venv/.python:
	@.ci/venv
	@touch $@

.venv/.run: pyproject.toml constraints.txt | .venv/.python
	@echo "Installing ridgeviz and its dependencies in .venv, once."
	$(INSTALL) '.[formats,umap]'
	touch $@

.venv/.dev: pyproject.toml constraints.txt tests/constraints.txt | .venv/.python
	$(INSTALL) '.[dev]' --no-compile --constraint tests/constraints.txt
	touch $@

.venv/.bench: pyproject.toml constraints.txt | .venv/.python
	$(INSTALL) '.[bench]' --no-compile
	touch $@
