PYTHON ?= python3
BIN = .venv/bin

# Tests start the program some hundred times, and without bytecode each start compiles its source.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test verify lint docs

demo: .venv/installed
	$(BIN)/slopefield assess runs/models/river-dyke.toml --load 3.5,0.1 --length 1000 --target 1e-4 --run rfem --out results/verdict
	$(BIN)/slopefield report results/verdict

test: .venv/installed-test
	$(BIN)/pytest -n auto --maxprocesses 4

verify: .venv/installed-test
	$(BIN)/pytest -m slow -n auto --maxprocesses 4 -rP

lint: .venv/installed-test node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

docs: .venv/installed-test
	$(BIN)/python -m zensical build --strict

node_modules/installed: package.json
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[test,lint,docs]"
	touch $@
