# Each target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)

# Real data for the tests that need it (they skip without), and for the benchmarks.
export PEAKALIGN_SHARED ?= $(wildcard ../shared)
DATASETS ?= $(PEAKALIGN_SHARED)/datasets
BENCH ?= align

.PHONY: demo test lint bench man samples clean
.DELETE_ON_ERROR:

demo: $(VENV)/.kernels
	mkdir -p demo
	$(BIN)/peakalign align data-samples/lcms/runs -o demo/study.parquet
	$(BIN)/peakalign evaluate demo/study.parquet --truth data-samples/lcms/truth.tsv
	$(BIN)/peakalign simulate --runs 6 --peaks 600 --seed 1 --raw demo/mzml -o demo/peaks.tsv
	$(BIN)/peakalign gapfill demo/study.parquet --raw demo/mzml -o demo/filled.parquet
	$(BIN)/peakalign export demo/filled.parquet --to matrix -o demo/matrix.tsv
	$(BIN)/peakalign report demo/study.parquet -o demo/report.html

test: lint
	$(BIN)/python -m pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint ext/*.pyx ext/*.pxd
	$(BIN)/mypy

bench: $(VENV)/.bench
	$(BIN)/python -m tests.benchmarks --datasets $(DATASETS) $(BENCH)

man: $(VENV)/.kernels
	$(BIN)/python -m peakalign.cli.manual man

samples: $(VENV)/.kernels
	$(MAKE) -C data-samples PEAKALIGN=$(abspath $(BIN))/peakalign

clean:
	rm -rf $(VENV) build dist demo *.egg-info peakalign/_ext/*.so peakalign/_ext/*.pyi

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.kernels: pyproject.toml setup.py $(wildcard ext/*) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# An extra's packages, without compiling the kernels again.
$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(VENV)/.kernels
	$(BIN)/python -c 'import tomllib; extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; print(*extras["$*"], sep="\n")' > $@.txt
	$(BIN)/python -m pip install --quiet --requirement $@.txt
	touch $@
