PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --editable

.PHONY: install run test lint clean

install: .venv/installed-tests

.venv/installed: pyproject.toml
	@echo "Installing ratingd and its dependencies into .venv. Later runs skip this."
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/installed-tests: .venv/installed
	$(INSTALL) '.[test]'
	touch $@

run: .venv/installed
	$(BIN)/ratingd up --demo

test: install
	$(BIN)/python -m tests.kernels
	$(BIN)/pytest --numprocesses 4 --dist worksteal $(ARGS)

lint: install
	$(INSTALL) '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache dist
