# `make` builds the reports, and `make examples` the gallery of papers.
# `make test`, `make lint` and `make bench` check the code.
PYTHON ?= python3
CORES ?= 8
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: all examples test lint bench

all: .venv/installed-statsmodels
	.venv/bin/snakemake --cores $(CORES)

examples: .venv/installed-statsmodels
	cd examples && ../.venv/bin/python build.py --cores $(CORES)

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 .venv/bin/pytest -n auto --maxprocesses 4 --dist loadgroup

lint: .venv/installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/snakefmt --check Snakefile workflow src/harflow/study/starter

# scpc-python pins an old pyfixest, which our use of it does not need.
bench: .venv/installed-bench
	.venv/bin/python -m pip install --quiet --constraint constraints.txt --no-deps scpc-python
	.venv/bin/python -m compileall -q src benchmarks
	.venv/bin/python -m benchmarks $(ONLY)

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("harflow needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	.venv/bin/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	.venv/bin/python -m compileall -q src
	touch $@
