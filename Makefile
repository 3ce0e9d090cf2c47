PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KILLS ?= 50
OLDEST := $(VENV)/oldest
NEWEST := $(VENV)/newest
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
APT := apt-get update -qq && apt-get install -qq --yes --no-install-recommends
# More processes than a small machine has cores, since many tests wait for Ray or MLflow.
SIDE_BY_SIDE := --numprocesses 3 --dist loadfile --no-loadscope-reorder

# The tests start hundreds of processes, which would each compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test lint coverage bench bench-scale wheel
.PHONY: test-all test-system test-faults test-cluster test-browser test-latex test-postgres test-windows
.PHONY: test-oldest test-newest

demo: $(VENV)/has-core
	$(BIN)/manyfront run quickstart --backend ray
	@echo "To have manyfront on your path: source $(BIN)/activate"

test: lint
	$(BIN)/pytest $(SIDE_BY_SIDE) $(PYTEST_FLAGS)

lint: $(VENV)/has-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	for system in linux win32 darwin; do $(BIN)/mypy --platform $$system --cache-dir .mypy_cache/$$system || exit; done
	$(BIN)/lint-imports

test-all: test test-system test-faults test-cluster test-browser test-latex test-postgres test-windows

test-system: $(VENV)/has-test
	$(BIN)/pytest $(SIDE_BY_SIDE) -m system $(PYTEST_FLAGS)

# Compiled code cannot be traced, so the kernels' own tests run once more as plain Python.
coverage: $(VENV)/has-test
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest $(SIDE_BY_SIDE) -m 'not (slow or browser or latex or cluster or postgres or windows)' $(PYTEST_FLAGS)
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run -m pytest $(SIDE_BY_SIDE) tests/algorithms/operators tests/problems/suites/test_golden.py $(PYTEST_FLAGS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

test-faults: $(VENV)/has-test
	KILLS=$(KILLS) $(BIN)/pytest -m slow -s $(PYTEST_FLAGS)

# The hosts have no route out, so the libraries that they would install are put in $(VENV)/hosts beforehand.
test-cluster: $(VENV)/has-test
	$(BIN)/python tests/support/sandbox.py --check
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(VENV)/hosts
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(VENV)/hosts --constraint constraints.txt \
		--requirement pyproject.toml --extra cluster
	$(BIN)/python tests/support/sandbox.py $(BIN)/pytest -m cluster $(PYTEST_FLAGS)

# Where Debian's packages cannot be installed, Selenium fetches a browser.
# Debian has no geckodriver. It comes from conda-forge or, without micromamba, Selenium fetches it too.
test-browser: export PATH := $(PATH):$(abspath $(VENV))/gecko/bin
test-browser: $(VENV)/has-test $(VENV)/has-browser
	-command -v chromedriver || { $(APT) chromium chromium-driver; }
	-command -v firefox || { $(APT) firefox-esr; }
	-command -v geckodriver || micromamba create --quiet --yes --prefix $(abspath $(VENV))/gecko --channel conda-forge geckodriver
	command -v pdftotext || { $(APT) poppler-utils; }
	SCREENSHOTS=$(SCREENSHOTS) $(BIN)/pytest -m browser $(PYTEST_FLAGS)

test-latex: $(VENV)/has-test
	kpsewhich IEEEtran.cls || { $(APT) texlive-latex-recommended texlive-fonts-recommended texlive-publishers; }
	command -v pdffonts || { $(APT) poppler-utils; }
	$(BIN)/pytest -m latex $(PYTEST_FLAGS)

test-postgres: $(VENV)/has-test $(VENV)/has-postgres
	test -x "$$(pg_config --bindir)/initdb" || { $(APT) postgresql; }
	$(BIN)/pytest -m postgres $(PYTEST_FLAGS)

test-windows: $(VENV)/has-test
	$(BIN)/python tests/support/wine.py $(VENV)/wine
	WINE_HOME=$(abspath $(VENV)/wine) $(BIN)/pytest -m windows $(PYTEST_FLAGS)

# The lowest version of each library that pyproject.toml allows, in an environment of its own.
test-oldest: $(VENV)/has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip install --quiet --python $(OLDEST) --resolution lowest-direct --editable '.[pymoo]'
	$(BIN)/uv pip freeze --quiet --python $(OLDEST) --exclude-editable > $(OLDEST)/lowest.txt
	$(BIN)/uv pip install --quiet --python $(OLDEST) --constraint $(OLDEST)/lowest.txt --editable '.[test]'
	$(OLDEST)/bin/pytest $(SIDE_BY_SIDE) $(PYTEST_FLAGS)

# The newest version of each library, beyond the caps in pyproject.toml. If this passes, they can be raised.
test-newest: $(VENV)/has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(NEWEST)
	printf 'cloudpickle\nnumba\nray\n' > $(NEWEST)/uncapped.txt
	$(BIN)/uv pip install --quiet --python $(NEWEST) --overrides $(NEWEST)/uncapped.txt --editable '.[test]'
	$(NEWEST)/bin/pytest $(SIDE_BY_SIDE) $(PYTEST_FLAGS)

bench: $(VENV)/has-bench
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/agreement.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/presets.py
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/designs.py
	$(BIN)/python benchmarks/expensive.py
	$(BIN)/python benchmarks/tuning.py

bench-scale: $(VENV)/has-bench
	$(BIN)/python benchmarks/release.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/efficiency.py

docs: $(VENV)/has-docs
	rm -rf build/pages && mkdir -p build/pages
	tar -c --exclude results --exclude __pycache__ *.md cluster.yaml docs examples experiments/published/README.md \
		| tar -x -C build/pages
	mv build/pages/docs/mkdocs.yml build
	$(BIN)/zensical build --strict --clean --config-file build/mkdocs.yml
	@echo "To read it with search: $(BIN)/python -m http.server --bind 127.0.0.1 --directory build/site"

wheel: $(VENV)/has-core
	rm -rf dist
	$(BIN)/python -m pip wheel --quiet --no-deps --no-cache-dir --wheel-dir dist .
	cp constraints.txt dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "manyfront needs Python 3.11 or later")'
	$(PYTHON) -m venv $(VENV)

# uv takes seconds where pip takes minutes, but it does not read pip's settings for a mirror.
$(VENV)/has-%: PROJECT = --editable '.$(if $(filter core,$*),,[$*])'
$(VENV)/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) uv
	$(BIN)/uv pip install --quiet --python $(VENV) --constraint constraints.txt $(PROJECT) \
		|| $(INSTALL) --no-compile $(PROJECT)
	@touch $@
