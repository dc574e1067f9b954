# Each target sets up what it needs in .venv. Only Python 3.11 or newer is assumed.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test test-recordings test-slow lint lock

lab: .venv/.lab
	$(BIN)/python -m emgwb lab $(ARGS)

# One thread for each worker: the tests' matrices are too small to share out.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

test: .venv/.dev
	$(PYTEST) -m "not slow" $(ARGS)

test-recordings: .venv/.dev
	$(PYTEST) -m "recordings and not slow" $(ARGS)

test-slow: .venv/.dev
	$(PYTEST) -m slow $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lock: .venv/.dev
	$(BIN)/python -m pip list --format=freeze --exclude emgwb --exclude pip --exclude setuptools > requirements.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("emgwb needs Python 3.11 or newer. Try: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

# A reader may have no wheel for the newest Python. Each is tried alone, and none stops the set-up.
READERS := bioread edfio h5py pymatreader python-calamine
optional = for name in $(1); do \
	$(BIN)/python -m pip install --quiet --only-binary h5py,python-calamine,ezc3d $$name \
	|| echo "Going on without $$name, which is optional."; done

.venv/.lab: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -e .
	@$(call optional,$(READERS))
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -e '.[test]'
	@$(call optional,$(READERS) ezc3d)
	touch $@ .venv/.lab
