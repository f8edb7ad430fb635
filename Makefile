PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

QUICK = tests/records tests/reporting/test_sentences.py tests/reporting/test_wording.py tests/contract \
	tests/cli/test_settings.py tests/fitting/test_stored_notes.py tests/models/test_densities.py tests/test_sent_files.py \
	tests/policies/test_judge.py tests/models/test_lifetime_densities.py tests/app/test_guards.py

.PHONY: demo test quick lint docs pins

demo: $(VENV)/.installed
	$(BIN)/bathtub demo --out demo

test: $(VENV)/.installed
	$(BIN)/pytest -q -n 2 --dist loadfile

quick: $(VENV)/.installed
	$(BIN)/pytest -q -n 2 -m "not slow" $(QUICK)

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/python -m reports.reference
	$(BIN)/mkdocs build --strict

# Rewrites constraints.txt for every supported Python. Needs uv.
pins:
	uv pip compile -q pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate -o constraints.txt

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	touch $@
