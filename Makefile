# Each target installs what it needs into .venv, and again whenever pyproject.toml changes.

PYTHON ?= python3
ARGS ?=
BIN := .venv/bin
ESLINT := .ci/eslint
WORKERS ?= $(shell $(BIN)/python -c "import os; print(min(max(os.cpu_count() or 2, 2), 8))")

.PHONY: help lab test test-quick lint bench docs pictures notebooks

help:
	@echo 'make lab        open the laboratory in a browser'
	@echo 'make notebooks  open the notebooks in JupyterLab'
	@echo 'make test       run the tests'
	@echo 'make test-quick run the tests that take under two minutes, before each commit'
	@echo 'make lint       check style, types and the order of the layers'
	@echo 'make bench      run the benchmarks'
	@echo 'make docs       build the manual, the tour and the gallery as a site in build/site'
	@echo 'make pictures   record the pictures and results of the manual, the lessons and the first page again'
	@echo 'Options: PYTHON=python3.12 chooses the Python; ARGS="--port 8000" goes to the command.'

lab: .venv/installed-qasm
	$(BIN)/sbqs-lab $(ARGS)

# The flags keep JupyterLab from asking the network for news, updates and extensions.
notebooks: .venv/installed-qasm .venv/installed-notebooks
	$(BIN)/jupyter lab notebooks --LabApp.news_url=None --LabApp.extension_manager=readonly \
	--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate $(ARGS)

# The workers already fill the cores. The first command compiles the kernels, which each worker would otherwise do.
# The files keep their order, so that the slow browser tests start first.
test: export OPENBLAS_NUM_THREADS := 1
test: export OMP_NUM_THREADS := 1
test: export MKL_NUM_THREADS := 1
test: export VECLIB_MAXIMUM_THREADS := 1
test: .venv/installed-test
	$(BIN)/sbqs-lab --compile
	$(BIN)/python -m pytest -n $(WORKERS) --dist loadfile --no-loadscope-reorder $(ARGS)

test-quick:
	$(MAKE) test ARGS="@tests/quick.txt $(ARGS)"

# Only this target needs Node.js.
lint: .venv/installed-lint $(ESLINT)/node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy sbqs_lab
	$(BIN)/lint-imports
	$(ESLINT)/node_modules/.bin/eslint --config $(ESLINT)/eslint.config.js --max-warnings 0 sbqs_lab docs

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/installed-qasm
	$(BIN)/python -m docs.builder build/site $(ARGS)

# It needs Chromium. ARGS may name the pages and lessons to record, or the parts: cards, drawings and views.
pictures: .venv/installed-test
	$(BIN)/python -m docs.recorder $(ARGS)

# Two installations into one environment must not overlap.
.NOTPARALLEL:

# Python compiles and keeps the modules that it imports; compiling them all would double the time to install.
unexport PYTHONDONTWRITEBYTECODE
.venv/installed-%: pyproject.toml $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --no-compile --editable ".[$*]"
	@touch $@

$(ESLINT)/node_modules/installed: $(ESLINT)/package.json
	@command -v npm >/dev/null || { echo "make lint checks the JavaScript with ESLint, so install Node.js 20 or later." >&2; exit 1; }
	cd $(ESLINT) && npm install --no-package-lock --no-audit --no-fund
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" 2>/dev/null || { \
	echo "sbqs_lab needs Python 3.11 or later, but $(PYTHON) is $$($(PYTHON) --version 2>/dev/null || echo missing)."; \
	echo "Install a newer one and name it, as in: make $(MAKECMDGOALS) PYTHON=python3.12"; exit 1; } >&2
	$(PYTHON) -m venv .venv
