PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench atlas clean

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sunshape needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[test]'
	touch $@

demo: install
	$(BIN)/sunshape demo

# In their own order, the few slow tests of the stack start early and not last.
test: install
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python tests/benchmarks/speed.py

# make atlas TMY3=FOLDER
atlas: install
	$(BIN)/python catalogs/scripts/make_atlas.py "$(TMY3)" build/atlas-lake

clean:
	rm -rf .venv build dist *.egg-info sunshape-demo
