# Each target makes .venv first, if need be. That takes Python 3.11 or 3.12, and a C compiler.

PYTHON ?= python3
BIN := .venv/bin
BUILT_FROM := setup.py $(shell find wsn_mobile_sink -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi')

.PHONY: demo test lint

demo: .venv/.ros
	$(BIN)/wsn-sink demo $(ARGS)

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/.ros: EXTRAS := ros
.venv/.dev: EXTRAS := test,lint
.venv/.ros .venv/.dev: $(BUILT_FROM)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable '.[$(EXTRAS)]'
	touch $@
