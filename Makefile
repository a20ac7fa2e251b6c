PYTHON ?= python3
BIN := .venv/bin
SUNSHAPE_SHARED ?= ../shared

.PHONY: install demo quick test lint docs figures validation floors bench atlas clean

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sunshape needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[test,docs]'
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

# The site, in build/docs/html. Its examples run, and any warning is an error.
docs: install
	rm -rf build/docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --doctree-dir build/docs/doctrees docs build/docs/html

# The figures that need no data, for those who read the pages as Markdown.
figures: docs
	cp build/docs/examples/*.png docs/
	$(BIN)/python catalogs/scripts/plot_manual.py

# Every figure of docs/validation.md, from the files that docs/test-data.md lists.
validation: install
	$(BIN)/python catalogs/scripts/plot_validation.py "$(SUNSHAPE_SHARED)/data"
	$(BIN)/python catalogs/scripts/plot_references.py "$(SUNSHAPE_SHARED)"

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
