# Each target first creates .venv, or brings it up to date with requirements.txt.

# The Python from which .venv is made, and how many tests or chapters run at once.
PYTHON ?= python3
JOBS ?= 2
# The source notebooks of the problem sets, and the zip or folder of submissions to grade.
SETS ?= book/assignments/source
SUBMISSIONS ?= submissions

BIN := .venv/bin
READY := .venv/.installed
# Wheels only: where there is none, pip would try to compile LLVM's bindings, and fail obscurely.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --only-binary :all:
EXTRAS = $(shell $(BIN)/python -c 'import tomllib; \
  print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"], sep=",")')
# The cores are shared out by test and by chapter, so each keeps to one thread.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# This environment's kernel comes before any other that is also called python3.
OWN_KERNEL := JUPYTER_PATH="$(CURDIR)/.venv/share/jupyter"

.PHONY: help book pdf lab test lint unit notebooks browser live oldest colab binder bench replicate assignments grade clean
.NOTPARALLEL:

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "make %-12s %s\n", $$1, $$2}' Makefile

book: $(READY) assignments ## Build the book into _build/html, running the chapters that changed
	BOOK_JOBS=$(JOBS) $(BIN)/jupyter-book build . --warningiserror --keep-going

# A site that is already built is built again, so that it offers the PDF.
pdf: $(READY) assignments ## Typeset the book as _build/heavy-tailed-volatility.pdf; needs TeX
	BOOK_JOBS=$(JOBS) $(BIN)/python book/_ext/printed/typeset.py
	@if [ -d _build/html ]; then $(MAKE) --no-print-directory book; fi

# The root is the repository, so that a chapter's links to mathlib/ open.
lab: $(READY) ## Open the chapters in JupyterLab, after compiling the kernels
	$(BIN)/python .binder/warm.py
	$(OWN_KERNEL) $(BIN)/jupyter-lab --notebook-dir=. book/welcome.ipynb

test: lint unit notebooks ## Run lint, unit and notebooks

lint: $(READY) ## Check style with ruff and types with mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

unit: $(READY) ## Run the unit tests, property tests and doctests; TESTS goes to pytest
	$(ONE_THREAD) $(BIN)/pytest -q -n $(JOBS) --dist worksteal $(TESTS)

# The outputs are kept for make book. They have static sliders, so nbval then runs one page with
# live ones. The unit tests run the problem sets.
notebooks: $(READY) ## Run every chapter, with the assertions that guard its text; ONLY=05 picks one
	BOOK_JOBS=$(JOBS) $(BIN)/python book/_ext/chapters.py $(ONLY)
	$(if $(ONLY),,$(ONE_THREAD) $(OWN_KERNEL) $(BIN)/pytest -q --nbval-lax book/welcome.ipynb)

browser: book ## Test the built book and JupyterLab in Chromium
	$(ONE_THREAD) $(OWN_KERNEL) $(BIN)/pytest -q -n $(JOBS) --dist worksteal tests/browser

live: $(READY) ## Run every chapter in JupyterLab and move its sliders; ONLY=05 picks one
	$(ONE_THREAD) $(OWN_KERNEL) $(BIN)/pytest -q tests/machines/live.py -k "$(ONLY)"

oldest: ## Run the unit tests at the lowest versions that pyproject.toml allows
	$(ONE_THREAD) $(PYTHON) tests/machines/oldest.py -n $(JOBS)

colab: $(READY) ## Install beside Colab's versions, and try a slider and an upload there
	$(ONE_THREAD) PYTHON="$(PYTHON)" $(BIN)/pytest -q tests/machines/colab.py

binder: $(READY) ## Rehearse Binder's steps and run every chapter on one core with 2 GB
	$(BIN)/python tests/machines/binder.py $(ONLY)

bench: $(READY) ## Time the fits and the file reader against other packages
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r tests/benchmarks/requirements.txt
	$(if $(filter reader panel laboratory,$(ONLY)),,$(ONE_THREAD) $(BIN)/python -m tests.benchmarks.run $(ONLY))
	$(if $(filter-out reader,$(ONLY)),,$(ONE_THREAD) $(BIN)/python tests/benchmarks/reader.py)
	$(if $(filter-out panel,$(ONLY)),,$(ONE_THREAD) $(BIN)/python tests/benchmarks/panel.py)
	$(if $(filter laboratory,$(ONLY)),$(MAKE) book && $(BIN)/python tests/benchmarks/laboratory.py)

replicate: $(READY) ## Run the papers' experiments into book/results; ONLY=name picks one
	$(ONE_THREAD) $(BIN)/python -m mathlib.studies $(ONLY) --jobs $(JOBS)

assignments: $(READY) ## Write the student versions of the problem sets
	$(BIN)/python -m book.assignments release --source "$(SETS)"

grade: $(READY) ## Grade the zip or folder SUBMISSIONS into grades/; it runs their code with no sandbox
	$(BIN)/python -m book.assignments grade "$(SUBMISSIONS)" --source "$(SETS)" \
	  $(if $(GRADES),--output "$(GRADES)") $(if $(LIMIT),--seconds "$(LIMIT)") \
	  $(if $(ROSTER),--roster "$(ROSTER)") $(if $(COLUMN),--column "$(COLUMN)") \
	  $(if $(DUE),--due "$(DUE)")

clean: ## Remove the built book and its stored outputs
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo "Python 3.11 or later is needed. Name one, as in: make book PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

$(READY): requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv; the first time takes a few minutes."
	@$(INSTALL) -r requirements.txt -e . || { \
	  echo "The pinned versions cannot be installed here. Trying the ranges in pyproject.toml."; \
	  $(INSTALL) -e ".[$(EXTRAS)]"; } || { \
	  echo "Set-up failed. If the network is down, try again. If a package has no version for this"; \
	  echo "Python yet, remove .venv and name an older one, as in: make book PYTHON=python3.13"; \
	  exit 1; }
	@# Keep nbgrader's menus and server out of JupyterLab; make grade needs neither.
	@rm -f .venv/etc/jupyter/jupyter_server_config.d/nbgrader.json
	@mkdir -p .venv/etc/jupyter/labconfig
	@echo '{"disabledExtensions": {"@jupyter/nbgrader": true}}' \
	  > .venv/etc/jupyter/labconfig/page_config.json
	@touch $@
