PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP ?= $(BIN)/pip
# A folder with the five DREAM3 files. Without it, `make paper` downloads them.
DREAM3 ?= $(if $(SIM_TEST_DATA),$(SIM_TEST_DATA)/dream3,null)

.PHONY: demo install dev test lint bench paper

demo: install
	$(BIN)/sim run

install: $(VENV)/installed
dev: $(VENV)/installed-dev

# The tests start hundreds of processes. None should compile the source again, or spin idle threads.
test: export PYTHONDONTWRITEBYTECODE =
test: export OMP_NUM_THREADS = 1
test: export OPENBLAS_NUM_THREADS = 1
# Three workers keep two cores busy, since many tests wait on clusters and servers.
# ALL=1 adds the drills: see tests/conftest.py.
test: dev
	-$(BIN)/python -m tests.kernels
	PATH="$(abspath $(BIN)):$$PATH" pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder \
		$(if $(ALL),,-m "not drills")

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: dev
	$(BIN)/python -m jobs.benchmarks

paper: install
	for name in er40 complete5 stars20 families finite40; do $(BIN)/sim run experiment=$$name || exit; done
	$(BIN)/sim run experiment=dream3 "graph.path=$(DREAM3)"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed
