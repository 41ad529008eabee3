PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint notebooks benchmark check-install

demo: .venv/.installed
	$(BIN)/jaxpot example rebar --out out/rebar
	$(BIN)/jaxpot example pipe --out out/pipe

test: .venv/.installed-dev lint
	$(BIN)/pytest -q -n 2 --dist loadgroup -m "not slow"

test-slow: .venv/.installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup -m slow

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

notebooks: .venv/.installed-dev
	$(BIN)/python notebooks/run.py

benchmark: .venv/.installed-dev
	$(BIN)/python -m benchmarks

check-install: .venv/.installed-dev
	bash .ci/check-install $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
