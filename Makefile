PYTHON ?= python3
CORES ?= $(shell getconf _NPROCESSORS_ONLN)
TACFLOW_REFERENCE_DATA ?= ../shared/data
BIN := .venv/bin
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

.PHONY: install run test lint bench twin validate stocks hindsight official slurm-test windows-test examples reference messages lock

install: .venv/installed

.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

run: install
	$(BIN)/tacflow run --cores $(CORES)

test: install
	$(ONE_THREAD) $(BIN)/python -m pytest --numprocesses $(CORES) --maxprocesses 4 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: install
	$(ONE_THREAD) $(BIN)/python benchmarks/kernels.py
	$(ONE_THREAD) $(BIN)/python benchmarks/release.py
	$(ONE_THREAD) $(BIN)/python benchmarks/sizes.py
	$(ONE_THREAD) $(BIN)/python benchmarks/logbooks.py
	$(ONE_THREAD) $(BIN)/python benchmarks/workflow.py

# It needs R, with TMB.
twin: install
	$(ONE_THREAD) $(BIN)/python benchmarks/twin.py "$(TACFLOW_REFERENCE_DATA)"

validate: install
	$(ONE_THREAD) $(BIN)/python benchmarks/validation.py --cores $(CORES)
	$(ONE_THREAD) $(BIN)/python benchmarks/blind.py --cores $(CORES)

stocks: install
	$(BIN)/python benchmarks/stocks.py "$(TACFLOW_REFERENCE_DATA)" --cores $(CORES)

hindsight: stocks
	$(ONE_THREAD) $(BIN)/python benchmarks/hindsight.py "$(TACFLOW_REFERENCE_DATA)" --cores $(CORES)

official: install
	$(ONE_THREAD) $(BIN)/python benchmarks/official.py "$(TACFLOW_REFERENCE_DATA)" --cores $(CORES)

slurm-test: install
	$(BIN)/python benchmarks/slurm.py

windows-test: install
	$(BIN)/python benchmarks/windows.py

# The next four write files that are kept in git.
examples: install
	$(BIN)/python -m tacflow.examples .

reference: install
	$(BIN)/python -m tacflow.config.reference docs

messages: install
	$(BIN)/python -m tacflow.words.extraction

lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		--output-file envs/requirements.txt
	$(BIN)/python -m tacflow.pipeline.environment
