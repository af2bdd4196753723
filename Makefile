PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
PACKAGE := --ignore tests/book --ignore tests/coursework
SOURCES := tests/book/test_sources.py tests/book/test_cells.py tests/book/test_publishing.py

.PHONY: book check test lint lowest lock lab notebooks pdf bench search check-coursework clean

book: $(READY)  ## run the chapters that changed and build the site in _build/html
	$(BIN)/jupyter-book build . --warningiserror --keep-going

check: lint  ## lint, and the tests of the package and of the book's sources
	$(PYTEST) $(SOURCES)
	$(PYTEST) $(PACKAGE)

test: book  ## everything, the browser tests too
	$(PYTEST)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lowest: $(READY)  ## the package's tests, on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python 3.11 _build/lowest
	$(BIN)/uv pip install --quiet --python _build/lowest --resolution lowest-direct -r pyproject.toml --extra check
	_build/lowest/bin/python -m pytest --numprocesses auto --maxprocesses 4 $(PACKAGE)

lock: $(READY)  ## move every pin in constraints.txt to its newest version
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --upgrade --no-annotate --only-binary :all: \
	    --extra book --extra test pyproject.toml --custom-compile-command "make lock" -o constraints.txt

lab: $(READY)  ## open the chapters in JupyterLab
	$(BIN)/jupyter lab book/intro.ipynb

notebooks: $(READY)  ## write the practice assignments, and the chapters' closing links and folds
	$(BIN)/python -m book._tools.notebooks

pdf: book  ## one printable file, _build/book.pdf
	$(BIN)/python -m book._tools.pdf

bench: book  ## the figures of the Speed page
	$(BIN)/python -m tests.benchmarks.run

search: $(READY)  ## fit the models of chapter 8's contest again
	$(BIN)/python -m book._tools.search

check-coursework: $(READY)  ## the model solutions, for 100 student IDs
	$(BIN)/python -m tests.benchmarks.coursework

clean:
	rm -rf _build

$(READY): pyproject.toml requirements.txt constraints.txt
	@test -x $(BIN)/python || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e '.[test]'
	touch $@
