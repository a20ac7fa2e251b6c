PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo quick test lint floors bench atlas clean

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sunshape needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[test]'
	touch $@

demo: install
	$(BIN)/sunshape demo

quick: lint
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile -m "not slow"

# In their own order, the few slow tests of the stack start early and not last.
test: install
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The demo, with each dependency at the lowest version that pyproject.toml allows.
floors:
	rm -rf build/floors
	$(PYTHON) -m venv build/floors
	sed -n '/^dependencies/,/^]/s/ *"\([^[>]*\)[^>]*>=\([0-9.]*\).*/\1==\2/p' pyproject.toml >build/floors/lowest.txt
	build/floors/bin/python -m pip install --quiet --constraint build/floors/lowest.txt .
	build/floors/bin/sunshape demo build/floors/demo

bench: install
	$(BIN)/python tests/benchmarks/speed.py

# make atlas TMY3=FOLDER
atlas: install
	$(BIN)/python catalogs/scripts/make_atlas.py "$(TMY3)" build/atlas-lake

clean:
	rm -rf .venv build dist *.egg-info sunshape-demo
