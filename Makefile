# `make help` lists the targets. Only Python 3.11 or later and make are needed.
PYTHON ?= python3
JOBS ?= 2
BIN := .venv/bin
RUN := $(BIN)/python tools/run_notebook.py
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

LIBRARY := $(shell find lib -name '*.py')
READY := .venv/compiled
INPUTS := $(READY) tools/run_notebook.py $(wildcard data/examples/* data/published/*)

# Samples a cell in a quick run. A full bootstrap costs far more a sample than warp speed.
QUICK_bothma2022 := 500
QUICK_bothma2020 := 500
QUICK_cuparic2021 := 20
QUICK_pakyari2023 := 2000
QUICK_pakyari2023_fair := 2000
QUICK_default_choice := 300
QUICK_default_power := 300
QUICK_default_level := 30
STUDIES := bothma2022 bothma2020 cuparic2021 pakyari2023 pakyari2023_fair \
	default_choice default_power default_level

NOTEBOOKS := $(sort $(notdir $(wildcard notebooks/*.ipynb)))
COMPUTE := notebooks/11_compute_study.ipynb
READERS := 12_power_tables.ipynb 13_replication_report.ipynb 15_default_test.ipynb

# Users' values reach the tools through the environment, unexpanded, and never through a shell.
override DATA := $(value DATA)
override OPTIONS := $(value OPTIONS)
override OUT := $(value OUT)
override SCHEDULER := $(value SCHEDULER)
export DATA OPTIONS OUT SCHEDULER

.DELETE_ON_ERROR:
.PHONY: all quick setup test paper figures analyse lab bench clean help

all: $(READY) ## Run every study and notebook at a quick size, into build/
	@$(MAKE) --no-print-directory -j$(JOBS) quick
	@echo "Done, at a quick size: see build/notebooks/ and build/figures/."

setup: $(READY) ## Build .venv and compile the kernels

test: $(READY) .venv/extra-test .venv/extra-dask ## Run ruff, mypy, pytest and nbval
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	TQDM_DISABLE=1 $(BIN)/pytest -q -n $(JOBS) --dist loadscope --nbval --nbval-current-env \
		--nbval-sanitize-with tests/nbval.cfg notebooks tests docs README.md

paper: $(READY) $(if $(SCHEDULER),.venv/extra-dask) ## Run at full size; refresh data/results/, figures/ and the notebooks (SCHEDULER=address for Dask)
	@for study in $(STUDIES); do echo "Study $$study"; \
		TQDM_DISABLE= $(RUN) $(COMPUTE) build/paper/$$study.ipynb study=$$study n_samples=0 \
			out=../data/results "scheduler=$$SCHEDULER" || exit; done
	@$(MAKE) --no-print-directory -j$(JOBS) figures $(NOTEBOOKS:%=refresh-%)

figures: $(READY) ## Redraw figures/ from data/results/ (GREYSCALE=1: in grey, into build/greyscale/)
	$(BIN)/python tools/figures.py data/results $(if $(GREYSCALE),build/greyscale --greyscale,figures)

analyse: $(READY) ## Report on your data: make analyse DATA=file.csv [OPTIONS='--time days'] [OUT=folder]
	@$(BIN)/python tools/analyse.py

lab: $(READY) ## Open the notebooks in JupyterLab
	$(BIN)/jupyter lab --notebook-dir=. notebooks

bench: $(READY) .venv/extra-bench ## Measure speed against NumPy, SciPy and surpyval
	$(BIN)/python -m benchmarks

clean: ## Remove build/ and the tools' caches; keep .venv, results and figures
	rm -rf build .hypothesis .mypy_cache .pytest_cache .ruff_cache

help: ## List the targets
	@sed -n 's/^\([a-z]*\):.*## /\1 /p' Makefile | while read -r name text; do \
		printf '%-8s %s\n' "$$name" "$$text"; done

# The environment

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"censgof needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e '.[notebooks]'
	@touch $@

.venv/extra-%: .venv/installed
	$(INSTALL) -e '.[$*]'
	@touch $@

# Numba does not notice a change to a helper in another file, so any change clears its cache.
$(READY): .venv/installed $(LIBRARY)
	@find lib -name '*.nb[ci]' -delete
	$(BIN)/python tools/compile_kernels.py
	@touch $@

# The quick run

QUICK_RESULTS := $(STUDIES:%=build/results/%_power.csv)
quick: $(NOTEBOOKS:%=build/notebooks/%) build/figures/README.md

build/results/%_power.csv: $(COMPUTE) $(INPUTS)
	$(RUN) $< build/results/$*.ipynb study=$* n_samples=$(QUICK_$*) out=../build/results

$(READERS:%=build/notebooks/%): build/notebooks/%: notebooks/% $(QUICK_RESULTS)
	$(RUN) $< $@ results=../build/results

build/notebooks/%.ipynb: notebooks/%.ipynb $(INPUTS)
	$(RUN) $< $@

build/figures/README.md: tools/figures.py $(QUICK_RESULTS)
	$(BIN)/python tools/figures.py build/results build/figures

refresh-%: $(READY)
	$(RUN) notebooks/$* notebooks/$*
