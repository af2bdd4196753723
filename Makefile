PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
INSTALL := $(BIN)/python -m pip install
# The workers fill the processors, so more threads for linear algebra would only wait.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
PACKAGE := --ignore tests/book --ignore tests/coursework
SOURCES := tests/book/test_sources.py tests/book/test_cells.py tests/book/test_publishing.py

.PHONY: book check test test-slow rehearse lint lowest lock lab notebooks pdf bench search check-coursework clean

book: $(READY)  ## run the chapters that changed and build the site in _build/html
	$(BIN)/jupyter-book build . --warningiserror --keep-going

check: lint  ## lint, and the tests of the package and of the book's sources
	$(PYTEST) $(SOURCES)
	$(PYTEST) $(PACKAGE)

test: book  ## all tests but the slow ones, in the browser too
	$(PYTEST) --durations 15

test-slow: pdf  ## the tests that take long and rarely fail
	$(PYTEST) --durations 15 -m slow

rehearse: $(READY)  ## the whole workflow of .github on this machine, and what it publishes
	$(BIN)/python -m book._tools.rehearse

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lowest: $(READY)  ## the package's tests, on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python 3.11 _build/lowest
	$(BIN)/uv pip install --quiet --python _build/lowest --resolution lowest-direct -r pyproject.toml --extra check
	PYTHONPATH="$(CURDIR)" _build/lowest/bin/python -m pytest --numprocesses auto --maxprocesses 4 -m "slow or not slow" $(PACKAGE)

lock: $(READY)  ## move every pin in constraints.txt to its newest version
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --upgrade --no-annotate --only-binary :all: \
	    --extra book --extra test pyproject.toml --custom-compile-command "make lock" -o constraints.txt

lab: $(READY)  ## open the chapters in JupyterLab
	$(BIN)/jupyter lab book/intro.ipynb

notebooks: $(READY)  ## write the practice assignments, and the chapters' closing links and folds
	$(BIN)/python -m book._tools.notebooks

pdf: book  ## one printable file, _build/book.pdf, and a copy in the site
	$(BIN)/python -m book._tools.pdf
	cp _build/book.pdf _build/html/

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
	$(INSTALL) --quiet -r requirements.txt -e '.[test]'
	touch $@
