# Each target does its own set-up, in .venv. Use another Python with `make PYTHON=python3.12 lab`.
PYTHON ?= python3
BIN := .venv/bin
UV := $(BIN)/uv
OLDEST := .venv/oldest
COLAB := .venv/colab
# Colab has 3.12. Its NumPy has no wheels for 3.14.
COLAB_PYTHON ?= >=3.11,<3.14
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1
PYTEST := -m pytest -n 2 --dist loadfile
FAST := adapters data design estimators findings formula hypotheses measures numerics published session

# Without bytecode, every kernel that a test starts would compile pandas and SciPy again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help lab docs test test-fast test-all test-slow test-oldest test-colab lint lint-js browser quarto bench reference
.NOTPARALLEL:

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F '|' '{ printf "make %-12s %s\n", $$1, $$2 }'

lab: .venv/.lab ## Open the first notebook in JupyterLab
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab --ServerApp.root_dir=. \
		$$([ "$$(id -u)" = 0 ] && echo --allow-root) $(LAB_ARGS) notebooks/01-first-look.ipynb

docs: .venv/.docs ## Build the manual as a site, in build/docs/html
	$(ONE_THREAD) $(BIN)/python -m scripts.website

test: lint lint-js browser ## Run the linters and all tests but the slow ones
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -m "not (slow or lifelines)"

test-fast: .venv/.dev ## Run the quick tests of the statistics, in under two minutes
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -q -m "not (slow or browser or notebook or lifelines)" \
		$(addprefix tests/,$(FAST))

test-all: test test-slow test-oldest test-colab ## Run every check

test-slow: browser quarto js/node_modules/.installed ## Run only the slow tests
	$(ONE_THREAD) $(BIN)/python $(PYTEST) --dist worksteal -m "slow and not browser"
	scripts/ensure-browser.sh $(BIN)/python firefox
	@# In the files' own order, since xdist would leave the longest, which has one test, until last.
	$(ONE_THREAD) $(BIN)/python $(PYTEST) --no-loadscope-reorder -m "slow and browser and not alone" tests/browser
	@# Jupyter gives up on restoring widgets after a few seconds on a busy machine.
	$(ONE_THREAD) $(BIN)/python -m pytest -m alone tests/browser

test-oldest: $(OLDEST)/.installed ## Run the Python tests on the oldest versions that pyproject.toml allows
	$(ONE_THREAD) $(OLDEST)/bin/python $(PYTEST) -m "not (slow or browser or notebook)" \
		--ignore-glob='tests/*notebook*' --ignore=tests/browser

test-colab: browser $(COLAB)/.installed ## Run the widgets' tests beside the versions that Colab ships
	$(ONE_THREAD) $(COLAB)/bin/python $(PYTEST) --no-loadscope-reorder -m "not slow" \
		tests/colab tests/widget tests/test_magics.py tests/lab/test_lineup.py tests/lab/test_sandbox.py

lint: .venv/.dev ## Check the Python: style, types and layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: js/node_modules/.installed ## Check and test the TypeScript, and check that regwidget/static is built from it
	cd js && npm run check && npm run lint && npm test
	scripts/check-bundle.sh

browser: .venv/.dev
	scripts/ensure-browser.sh $(BIN)/python

quarto: .venv/.dev
	scripts/ensure-quarto.sh .venv

bench: browser ## Measure speed and memory against the peers
	@Rscript -e 'library(lme4)' >/dev/null 2>&1 || scripts/debian-install.sh r-base-core r-cran-lme4 || \
		echo "Without R and lme4, two of the peers are not measured." >&2
	$(BIN)/python -m benchmarks

reference: ## Write the reference numbers again (needs R)
	set -e; for script in $(filter-out %/common.R,$(sort $(wildcard tests/reference/*.R))); do \
		echo "$$script"; Rscript "$$script"; done

$(UV):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "regwidget needs Python 3.11 or later. Name one: make PYTHON=python3.12 lab" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/.lab .venv/.docs .venv/.dev: .venv/.%: pyproject.toml | $(UV)
	$(UV) pip install --python $(BIN)/python --editable ".[tutorials]" --group $*
	touch $@

# Only regwidget's own dependencies are held at their floors; the test tools are the newest that fit.
$(OLDEST)/.installed: pyproject.toml | $(UV)
	$(UV) venv --clear --python 3.11 $(OLDEST)
	$(UV) pip compile --quiet --python $(OLDEST)/bin/python --resolution lowest-direct --no-deps \
		--extra tutorials pyproject.toml --output-file $(OLDEST)/floors.txt
	$(UV) pip install --python $(OLDEST)/bin/python --constraints $(OLDEST)/floors.txt \
		--editable ".[tutorials]" --group oldest
	touch $@

# regwidget is installed last and with no constraint, so that a test can see whether it replaced anything.
$(COLAB)/.installed: pyproject.toml tests/colab/versions.txt | $(UV)
	$(UV) venv --clear --python '$(COLAB_PYTHON)' $(COLAB)
	$(UV) pip install --python $(COLAB)/bin/python --requirements tests/colab/versions.txt --group colab
	$(UV) pip install --python $(COLAB)/bin/python --editable ".[tutorials]"
	touch $@

js/node_modules/.installed: js/package.json js/package-lock.json
	@command -v npm >/dev/null || scripts/debian-install.sh nodejs npm || \
		{ echo "The checks of js/ need Node.js 18 or later, with npm. Install it and run this again." >&2; exit 1; }
	cd js && npm ci --no-audit --no-fund
	touch $@
