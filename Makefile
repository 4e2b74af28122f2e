# Every target sets up what it needs in .venv. PYTHON must be 3.11 or newer.
PYTHON ?= python3
BIN := .venv/bin
NEWEST := build/newest
# The newest for which every library has a wheel. lifelines needs pandas 2, which has none for 3.15.
NEWEST_PYTHON ?= 3.14

.PHONY: demo test test-newest lint bench docs r-check wheel-check clean
.PRECIOUS: .venv/.has-%

demo: .venv/.has-base
	@mkdir -p build
	$(BIN)/pymixcens fit data/stanford_heart.csv --plot build/demo.png
	@echo; echo "The plot is in build/demo.png"

test: .venv/.has-test rpy2
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2

# make test-newest ONLY=tests/families runs some of the tests.
# The environment is made anew each time. With AVX-512 off, NumPy rounds as it does on other processors.
test-newest:
	@command -v micromamba >/dev/null || { echo "micromamba is needed, to install the newest Python. Get it with your package manager (brew install micromamba, conda install micromamba), or see Installation in the Mamba manual."; exit 1; }
	rm -rf $(NEWEST)
	micromamba create -q -y -p "$(abspath $(NEWEST))" --override-channels -c conda-forge python=$(NEWEST_PYTHON) pip
	$(NEWEST)/bin/python -m pip install -q --no-compile --only-binary numpy,scipy,pandas -e '.[test]'
	OPENBLAS_NUM_THREADS=1 $(NEWEST)/bin/python .ci/without_avx512.py -m pytest -q -n 2 -m "not live_r" $(ONLY)

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# make bench ONLY="parametric scaling" runs some of the files in benchmarks/speed.
bench: .venv/.has-bench
	$(BIN)/python -m benchmarks $(ONLY)

docs: .venv/.has-docs rpy2
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m sphinx -W --keep-going -q -b html docs build/docs
	@echo "The manual is in build/docs/index.html"

r-check: .venv/.has-base
	bash .ci/check-r-package

wheel-check: .venv/.has-dev
	bash .ci/check-wheel

clean:
	rm -rf build dist .mypy_cache .pytest_cache .ruff_cache .hypothesis

# Asked every time, since R may be installed after the first run. Without R it does nothing.
.PHONY: rpy2
rpy2: .venv/.has-base
	@$(BIN)/python -m r_compat._install_rpy2

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	@touch $@
