# `make help` lists the targets. Only Python 3.11 or later and make are needed.
PYTHON ?= python3
JOBS ?= 2

# A conda environment made from environment.yml takes the place of .venv. It is known by holding
# this checkout: either it is active, or .venv/bin has been linked to it.
CENSGOF_CONDA := $(shell for prefix in "$$CONDA_PREFIX" "$$(dirname "$$(readlink .venv/bin)")"; do \
	test -d "$$prefix/conda-meta" && \
	grep -qsxF "$$(pwd -P)/lib" "$$prefix"/lib/python*/site-packages/*censgof.pth && \
	echo "$$prefix" && break; done)
export CENSGOF_CONDA
ifeq ($(CENSGOF_CONDA),)
PREFIX := "$$PWD/.venv"
BIN := .venv/bin
STAMPS := .venv
else
PREFIX := "$$CENSGOF_CONDA"
BIN := $(PREFIX)/bin
# What has been installed is remembered for this environment alone, and forgotten if it is remade.
STAMPS := .venv/conda-$(firstword $(shell \
	cat '$(subst ','\'',$(CENSGOF_CONDA))/conda-meta/history' | cksum))
endif

# Jobs run side by side, and idle BLAS threads would spin on the cores of the others.
export OPENBLAS_NUM_THREADS ?= 1

RUN := $(BIN)/python tools/run_notebook.py
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP_INSTALL) -c constraints.txt
OLDEST ?= build/oldest

LIBRARY := $(shell find lib -name '*.py')
READY := $(STAMPS)/compiled
INPUTS := $(READY) tools/run_notebook.py $(wildcard data/examples/* data/published/*)

# The papers' studies, and their samples a setting in a quick run. A full bootstrap costs far more.
QUICK_bothma2022 := 500
QUICK_bothma2020 := 500
QUICK_cuparic2021 := 20
QUICK_pakyari2023 := 2000
QUICK_pakyari2023_fair := 2000
QUICK_bothma2022_tail := 500
QUICK_cuparic2021_tails := 10
QUICK_bothma2022_bootstrap := 6
QUICK_bothma2020_bootstrap := 4
PAPERS := $(shell sed -n 's/^QUICK_\([a-z][a-z0-9_]*\) := .*/\1/p' Makefile)
OURS := default_choice default_power default_level regression_power

# The notebooks' parameters in a quick run, by their numbers
QUICK_02 := n_samples=2000 n_tests=100
QUICK_03 := n_samples=1000 n_tests=150
QUICK_04 := n_samples=1000 n_tests=50
QUICK_05 := n_samples=1000
QUICK_06 := n_samples=400 n_resamples=1000
QUICK_07 := n_moments=5000 n_samples=1000 n_tests=100
QUICK_08 := n_samples=200
QUICK_09 := n_weibull=2000 n_exponential=2000 n_other=999
QUICK_10 := n_resamples=2000 n_survey=499
QUICK_12 := n_tests=100 results=../build/results
QUICK_13 := n_samples=200 n_tests=100 n_resamples=999 results=../build/results
QUICK_14 := n_samples=100 n_resamples=999 study_samples=100
QUICK_15 := n_samples=50
QUICK_16 := n_samples=800
QUICK_18 := n_samples=30 n_resamples=999
QUICK_19 := n_samples=20 n_resamples=199
QUICK_21 := n_samples=30 n_resamples=199
QUICK_22 := n_samples=1000 n_tests=100 n_resamples=999
QUICK_23 := n_samples=200
QUICK_24 := n_samples=200
QUICK_25 := n_samples=40

NOTEBOOKS := $(sort $(notdir $(wildcard notebooks/*.ipynb)))
COMPUTE := notebooks/11_compute_study.ipynb
READERS := 12_power_tables.ipynb 13_replication_report.ipynb
APPENDIX := 20_checks.ipynb

# Those that other versions of Python, NumPy, SciPy and Numba could fail
NUMERICAL_TESTS := -m pytest -q -n $(JOBS) tests/test_plain.py tests/test_known_values.py \
	tests/support/test_elementary.py tests/samples tests/statistics tests/families tests/inference
BROWSER_TESTS := tests/project/browser

# Users' values reach the tools through the environment, unexpanded, and never through a shell.
SETTINGS := DATA OPTIONS OUT SCHEDULER WIDTH FONT FORMAT GREYSCALE TABLES
SETTINGS += PAPER TABLE N SEED CALIBRATION STATISTICS SAMPLES
$(foreach name,$(SETTINGS),$(eval override $(name) := $$(value $(name))))
export $(SETTINGS)
GREY := $(filter-out 0,$(GREYSCALE))
FIGURES := $(if $(WIDTH)$(FONT)$(FORMAT),build/journal,$(if $(GREY),build/greyscale,figures))

.DELETE_ON_ERROR:
.PHONY: all quick quick-studies setup test lint test-library test-numerical test-browser \
	test-oldest paper validate table figures book pdf slides student analyse lab bench pins clean help

all: $(READY) ## Run the papers' studies and every notebook at a quick size, into build/
	@$(MAKE) --no-print-directory -j$(JOBS) quick
	@echo "Done, at a quick size: see build/notebooks/ and build/figures/."

setup: $(READY) ## Install into .venv, or into the conda environment, and compile the kernels

test: lint $(READY) $(STAMPS)/extra-test $(STAMPS)/extra-book ## Run the linters, pytest and nbval
	TQDM_DISABLE=1 $(BIN)/pytest -q -n $(JOBS) --dist loadscope --nbval --nbval-current-env \
		--nbval-sanitize-with tests/nbval.cfg notebooks tests docs README.md --doctest-modules lib \
		--ignore=$(BROWSER_TESTS)

lint: $(STAMPS)/extra-lint ## Run ruff, mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

test-library: $(READY) $(STAMPS)/extra-test ## Run the library's tests alone
	TQDM_DISABLE=1 $(BIN)/pytest -q -n $(JOBS) --dist loadscope tests --ignore=tests/project

test-numerical: $(READY) $(STAMPS)/extra-test ## Run the tests of the statistics, fits and p-values alone
	TQDM_DISABLE=1 $(BIN)/python $(NUMERICAL_TESTS)

test-browser: slides $(READY) $(STAMPS)/extra-test ## Test the book, the PDF, the slides and the report in Chromium
	TQDM_DISABLE=1 $(BIN)/pytest -q -rs -n $(JOBS) --dist loadgroup $(BROWSER_TESTS)

test-oldest: $(OLDEST)/installed ## Run the numerical tests on the oldest versions declared (PYTHON must be 3.11)
	TQDM_DISABLE=1 $(OLDEST)/bin/python $(NUMERICAL_TESTS)

paper: $(PAPERS:%=full-%) ## Run the papers' studies and the notebooks at full size; refresh data/results/ and figures/ (SCHEDULER=address for Dask)
	@$(MAKE) --no-print-directory -j$(JOBS) $(NOTEBOOKS:%=refresh-%)
	cp build/efficiency.csv data/results/
	@$(MAKE) --no-print-directory figures # Last, as its index lists the notebooks' pictures.

validate: $(OURS:%=full-%) ## Run our own studies of level and power, into data/results/
	$(BIN)/python tools/random_records.py data/results
	$(BIN)/python tools/interval_coverage.py data/results

table: $(READY) ## One table, into build/tables/ or OUT: make table PAPER=bothma2022 TABLE=7 [N=30] [SEED, CALIBRATION, STATISTICS, SAMPLES]
	@$(BIN)/python tools/table.py

figures: $(READY) ## Redraw figures/ from data/results/ (WIDTH=mm, FONT, FORMAT or GREYSCALE=1: every picture, into build/)
	$(BIN)/python tools/figures.py data/results $(FIGURES) $(if $(filter build/%,$(FIGURES)),--notebooks)

book: $(STAMPS)/extra-book ## Build the course as a book: build/book/index.html
	$(BIN)/python tools/book.py

pdf: book ## Print the whole book to build/censgof.pdf (needs Chromium or Chrome)
	$(BIN)/python tools/pdf.py

slides: book ## Cut the book into a deck for each of seven lectures: build/slides/
	$(BIN)/python tools/slides.py

student: $(STAMPS)/installed ## Copy the course without its solutions into build/student/
	$(BIN)/python tools/student.py

analyse: $(READY) ## Report on your data: make analyse DATA=file.csv [OPTIONS='--time days'] [OUT=folder]
	@$(BIN)/python tools/analyse.py

# First on JUPYTER_PATH, this environment's kernel wins over another of the same name.
lab: $(READY) ## Open the notebooks in JupyterLab
	JUPYTER_PATH=$(PREFIX)/share/jupyter$${JUPYTER_PATH:+:$$JUPYTER_PATH} \
		$(BIN)/jupyter lab --notebook-dir=. notebooks

bench: $(READY) $(STAMPS)/extra-bench build/lifelines/installed ## Measure speed (TABLES='by_family by_design' for some tables only)
	$(BIN)/python -m benchmarks $$TABLES

pins: ## Bring the two constraints files in line with pyproject.toml (needs uv)
	$(PYTHON) tools/pin.py

clean: ## Remove build/ and the tools' caches; keep .venv, results and figures
	rm -rf build .hypothesis .mypy_cache .pytest_cache .ruff_cache

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1 /p' Makefile | while read -r name text; do \
		printf '%-12s %s\n' "$$name" "$$text"; done

# The environment

ifeq ($(CENSGOF_CONDA),)
.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"censgof needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@test ! -L .venv/bin || rm .venv/bin
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e '.[notebooks]'
	@touch $@
else
# The link makes commands such as .venv/bin/censgof the same in both kinds of environment.
$(STAMPS)/installed: pyproject.toml constraints.txt
	@mkdir -p $(@D)
	@test -e .venv/pyvenv.cfg || ln -sfn $(BIN) .venv/bin
	$(INSTALL) -e '.[notebooks]'
	@touch $@

.PRECIOUS: $(STAMPS)/extra-%
.venv/extra-%: $(STAMPS)/extra-% ;
endif

$(STAMPS)/extra-%: $(STAMPS)/installed
	$(INSTALL) -e '.[$*]'
	@touch $@

# Kernels are compiled once here, and not by each of the jobs that run side by side.
$(READY): $(STAMPS)/installed $(LIBRARY)
	$(BIN)/python tools/compile_kernels.py
	@touch $@

$(OLDEST)/installed: pyproject.toml constraints-oldest.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and \
		"The oldest versions need Python 3.11. Name it: make test-oldest PYTHON=python3.11")'
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python $(PIP_INSTALL) --no-compile -c constraints-oldest.txt -e . \
		hypothesis pytest pytest-xdist
	@touch $@

# What `make bench` compares with. lifelines needs pandas below 3.

build/lifelines/installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(PIP_INSTALL) lifelines==0.30.3
	@touch $@

# The quick run. A notebook runs in its own folder, so the paths given to it start from there.

QUICK_RESULTS := $(PAPERS:%=build/results/%_power.csv)
quick: quick-studies $(NOTEBOOKS:%=build/notebooks/%)
quick-studies: build/figures/README.md $(READERS:%=build/notebooks/%)

build/results/%_power.csv: $(COMPUTE) $(INPUTS)
	$(RUN) $< build/results/$*.ipynb study=$* table=0 n_samples=$(QUICK_$*) out=../build/results

$(READERS:%=build/notebooks/%): $(QUICK_RESULTS)

build/notebooks/%.ipynb: notebooks/%.ipynb $(INPUTS)
	CENSGOF_FIGURES=../build/figures $(RUN) $< $@ $(QUICK_$(firstword $(subst _, ,$*)))

build/figures/README.md: tools/figures.py $(QUICK_RESULTS)
	$(BIN)/python tools/figures.py build/results build/figures

# The full size

full-%: $(READY) $(if $(SCHEDULER),$(STAMPS)/extra-dask)
	TQDM_DISABLE= $(RUN) $(COMPUTE) build/paper/$*.ipynb study=$* table=0 n_samples=0 out=../data/results \
		"scheduler=$$SCHEDULER"

refresh-%: $(READY)
	@rm -f figures/$(firstword $(subst _, ,$*))_*.*
	CENSGOF_FIGURES=../figures $(RUN) notebooks/$* notebooks/$*

# Chapter 20 reads the outputs stored in the other notebooks.
refresh-$(APPENDIX): $(addprefix refresh-,$(filter-out $(APPENDIX),$(NOTEBOOKS)))
