PYTHON ?= python3
BIN := .venv/bin

.PHONY: quickstart test test-long test-slow lint docs wheel-check oldest-check
.PHONY: promises-check slurm-check references benchmark

quickstart: .venv/.run
	$(BIN)/pmbench run quickstart

test: .venv/.test
	$(BIN)/pytest -n auto --dist loadfile

test-long: .venv/.test
	$(BIN)/pytest -n auto --dist loadfile -m 'long and not slow'

test-slow: .venv/.test
	$(BIN)/pytest -m slow

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict pmbench
	$(BIN)/lint-imports --no-cache

docs: .venv/.docs
	$(BIN)/python -m tools.manual
	$(BIN)/mkdocs build --strict

wheel-check: .venv/.test
	$(BIN)/python tools/install_check.py $(FROM)

oldest-check:
	$(PYTHON) tools/oldest_check.py

promises-check: .venv/.test
	$(BIN)/python -m tools.promises_check $(RELEASE)

slurm-check: .venv/.test
	$(BIN)/python -m pip install --quiet dask-jobqueue
	$(BIN)/python -m tools.slurm_check

references: .venv/.run
	$(BIN)/python tools/references.py

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks $(ONLY)

.venv/.run: pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pmbench needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.test .venv/.lint .venv/.docs .venv/.benchmark: .venv/.%: .venv/.run
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
